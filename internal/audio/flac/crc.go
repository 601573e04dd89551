package flac

// The generators, without their top term. Both CRCs start at zero, so data
// followed by its own CRC sums to zero.
const (
	crc8Poly  = 0x07
	crc16Poly = 0x8005
)

func crc8(data []byte) uint8 {
	var crc uint8
	for _, b := range data {
		crc ^= b
		for range 8 {
			crc = crc<<1 ^ crc>>7*crc8Poly
		}
	}
	return crc
}

// crc16Table[n][b] is the CRC of the byte b followed by n zero bytes.
var crc16Table = func() (table [8][256]uint16) {
	for b := range 256 {
		crc := uint16(b) << 8
		for n := range table {
			for range 8 {
				crc = crc<<1 ^ crc>>15*crc16Poly
			}
			table[n][b] = crc
		}
	}
	return table
}()

func updateCRC16(crc uint16, data []byte) uint16 {
	t := &crc16Table
	for ; len(data) >= 8; data = data[8:] {
		crc = t[5][data[2]] ^ t[4][data[3]] ^ t[3][data[4]] ^ t[2][data[5]] ^ t[1][data[6]] ^ t[0][data[7]] ^
			t[7][data[0]^byte(crc>>8)] ^ t[6][data[1]^byte(crc)]
	}
	for _, b := range data {
		crc = crc<<8 ^ t[0][b^byte(crc>>8)]
	}
	return crc
}
