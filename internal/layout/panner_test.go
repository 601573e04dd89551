package layout

import (
	"math"
	"testing"
)

// panning returns a function that gives fresh gains for a direction.
func panning(t *testing.T, l Layout) func(azimuthDeg, elevationDeg float64) []float64 {
	t.Helper()
	p, err := NewPanner(l)
	if err != nil {
		t.Fatal(err)
	}
	return func(azimuthDeg, elevationDeg float64) []float64 {
		gains := make([]float64, len(l.Speakers))
		p.Gains(gains, azimuthDeg, elevationDeg)
		return gains
	}
}

func checkPanner(t *testing.T, l Layout) {
	t.Helper()
	pan := panning(t, l)
	for _, i := range l.fullRange() {
		alone := make([]float64, len(l.Speakers))
		alone[i] = 1
		if got := pan(l.Speakers[i].AzimuthDeg, l.Speakers[i].ElevationDeg); !equalWithin(Matrix{got}, Matrix{alone}, 0) {
			t.Fatalf("on loudspeaker %d of %+v: %v", i, l, got)
		}
	}
	for az := -180.0; az < 180; az += 15 {
		for el := -90.0; el <= 90; el += 15 {
			power := 0.0
			for i, g := range pan(az, el) {
				if power += g * g; g < 0 || l.Speakers[i].LFE && g != 0 {
					t.Fatalf("(%g, %g) on %+v: gain %d is %g", az, el, l, i, g)
				}
			}
			if !near(power, 1, 1e-12) {
				t.Fatalf("(%g, %g) on %+v: power %g", az, el, l, power)
			}
		}
	}
}

func TestPanningIsSymmetricAndSmooth(t *testing.T) {
	for _, name := range Names() {
		l := named(t, name)
		checkPanner(t, l)
		pan := panning(t, l)
		for az := 0.0; az <= 180; az += 5 {
			for el := -90.0; el <= 90; el += 5 {
				here, mirrored, beside := pan(az, el), pan(-az, el), pan(az-0.01, el+0.01)
				for i, g := range here {
					if !near(g, mirrored[mirrorOf(t, l, i)], 1e-9) || !near(g, beside[i], 0.01) {
						t.Fatalf("%s at (%g, %g): %v, mirrored %v, beside it %v", name, az, el, here, mirrored, beside)
					}
				}
			}
		}
	}
}

func TestPanningPointsAtTheSource(t *testing.T) {
	for _, c := range []struct {
		name                     string
		azimuthDeg, elevationDeg float64
	}{{"stereo", 10, 0}, {"5.1", 70, 0}, {"5.1", 170, 0}, {"7.1.4", 20, 12}, {"7.1.4", -100, 60}, {"22.2", 15, -20}, {"22.2", 160, 0}} {
		l := named(t, c.name)
		var sum vector
		for i, g := range panning(t, l)(c.azimuthDeg, c.elevationDeg) {
			sum = sum.plus(l.Speakers[i].direction().scaled(g))
		}
		if off := sum.angleDeg(direction(c.azimuthDeg, c.elevationDeg)); off > 1e-6 {
			t.Errorf("%+v is %g° off", c, off)
		}
	}
}

func TestPanningOutsideAStereoPair(t *testing.T) {
	pan, h := panning(t, named(t, "stereo")), math.Sqrt(0.5)
	got := Matrix{pan(90, 0), pan(-60, 0), pan(180, 0), pan(0, 90)}
	if !equalWithin(got, Matrix{{1, 0}, {0, 1}, {h, h}, {h, h}}, 1e-12) {
		t.Errorf("got %v", got)
	}
}

func TestPanningOnTheLargestRings(t *testing.T) {
	for _, stepDeg := range []float64{360.0 / maxSpeakers, 0.11} {
		for _, elevationDeg := range []float64{0, 35} {
			var deg []float64
			for i := range maxSpeakers {
				deg = append(deg, float64(i)*stepDeg/math.Cos(elevationDeg*radPerDeg*min(1, 0.11/stepDeg)), elevationDeg)
			}
			checkPanner(t, room(deg...))
		}
	}
}
