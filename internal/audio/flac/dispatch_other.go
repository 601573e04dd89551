//go:build !amd64 || noasm

package flac

func crc16(data []byte) uint16                                 { return updateCRC16(0, data) }
func readRice(r *bitReader, x []int32, k int)                  { readRiceGo(r, x, k) }
func writeRice(w *bitWriter, folded []uint32, k int)           { writeRiceGo(w, folded, k) }
func restoreLanes(p []*predictor, samples [][]int32)           { restoreLanesGo(p, samples) }
func pack(dst []byte, src [][]int32, width int)                { packGo(dst, src, width, 0) }
func toFloat(dst []float64, src []int32, scale float64)        { toFloatGo(dst, src, scale) }
func quantize(dst []int32, src []float64, scale float64)       { quantizeGo(dst, src, scale) }
func shiftLeft(x []int32, n int)                               { shiftLeftGo(x, n) }
func shiftRight(x []int32, n int)                              { shiftRightGo(x, n) }
func undoLeftSide(left, side []int32)                          { undoLeftSideGo(left, side) }
func undoSideRight(side, right []int32)                        { undoSideRightGo(side, right) }
func undoMidSide(mid, side []int32)                            { undoMidSideGo(mid, side) }
func makeMidSide(mid, side, left, right []int32)               { makeMidSideGo(mid, side, left, right) }
func scanBits(x []int32) (inAny, inAll uint32)                 { return scanBitsGo(x) }
func applyWindow(dst []float64, x []int32, w []float32)        { applyWindowGo(dst, x, w) }
func autocorrelate(r *lags, padded []float64)                  { autocorrelateGo(r, padded) }
func sumPartitions(sums []uint64, folded []uint32)             { sumPartitionsGo(sums, folded) }
func computeResidual(folded []uint32, x []int32, p *predictor) { residualFrom(folded, x, p, p.order) }
