package dense

// addScaledLong takes 16 elements a turn. In Go's WebAssembly each turn of a
// loop goes through a jump table, which costs more than the arithmetic.
func addScaledLong(y []float64, scale float64, x []float64) {
	for ; len(x) >= 16; x, y = x[16:], y[16:] {
		a, b := (*[16]float64)(y), (*[16]float64)(x)
		a[0], a[1], a[2], a[3] = a[0]+scale*b[0], a[1]+scale*b[1], a[2]+scale*b[2], a[3]+scale*b[3]
		a[4], a[5], a[6], a[7] = a[4]+scale*b[4], a[5]+scale*b[5], a[6]+scale*b[6], a[7]+scale*b[7]
		a[8], a[9], a[10], a[11] = a[8]+scale*b[8], a[9]+scale*b[9], a[10]+scale*b[10], a[11]+scale*b[11]
		a[12], a[13], a[14], a[15] = a[12]+scale*b[12], a[13]+scale*b[13], a[14]+scale*b[14], a[15]+scale*b[15]
	}
	for i, v := range x {
		y[i] += scale * v
	}
}
