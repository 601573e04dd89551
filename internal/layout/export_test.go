package layout

// Maskable returns the named layouts that a channel mask describes in full.
func Maskable() []Layout {
	var all []Layout
	for _, d := range definitions {
		if d.rest == nil {
			all = append(all, d.layout())
		}
	}
	return all
}
