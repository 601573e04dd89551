package sideinfo

import "io"

// Rewrite copies side information, with the method's header as change returns it.
func Rewrite(dst io.Writer, src io.Reader, change func(params []byte) ([]byte, error)) error {
	packets, h, err := openPackets(src)
	if err != nil {
		return err
	}
	if h.Params, err = change(h.Params); err != nil {
		return err
	}
	w, err := NewWriter(dst, h)
	if err != nil {
		return err
	}
	for last := false; !last; {
		var payload []byte
		if payload, last, err = packets.next(); err != nil {
			return err
		}
		w.packets.put(payload, last)
	}
	return writeError(w.packets.err)
}
