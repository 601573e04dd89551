// Decorrelate: an invocation runs down one band, with its state in registers.
// filters is laid out as kernel.AllPassTable says.
GRID_OUT(0, spectra)
GRID_OUT(1, state)
TABLE(2, float, filters)
INT(3, dry)
INT(4, wet)
INT(5, historyRows)
INT(6, allPassBands)
INT(7, longDelayBands)
INT(8, allPassDelay)
INT(9, longDelay)
INT(10, shortDelay)
FLOAT(11, peakDecay)
FLOAT(12, smoothing)
FLOAT(13, duckWeight)
layout(local_size_x = GROUP_SIZE) in;

// The links' delays, 3, 4 and 5, lie end to end in memory.
const int LINKS = 3, MEMORY = 12;
const int NEWEST[LINKS + 1] = int[](0, 3, 7, MEMORY);

vec2 memory[MEMORY];
float peak, power, excess;
vec2 turn, linkTurns[LINKS];
float linkGains[LINKS];

float coefficient(int plane, int band) { return filters[plane * spectra.width + band]; }

void load(int band) {
    turn = vec2(coefficient(0, band), coefficient(1, band));
    for (int i = 0; i < LINKS; i++) {
        linkTurns[i] = vec2(coefficient(2 + 3 * i, band), coefficient(3 + 3 * i, band));
        linkGains[i] = coefficient(4 + 3 * i, band);
    }
    for (int q = 0; q < MEMORY; q++) memory[q] = stateComplex(0, q, band);
    peak = stateReal(0, 2 * MEMORY, band);
    power = stateReal(0, 2 * MEMORY + 1, band);
    excess = stateReal(0, 2 * MEMORY + 2, band);
}

void save(int band) {
    for (int q = 0; q < MEMORY; q++) stateSetComplex(0, q, band, memory[q]);
    stateSetReal(0, 2 * MEMORY, band, peak);
    stateSetReal(0, 2 * MEMORY + 1, band, power);
    stateSetReal(0, 2 * MEMORY + 2, band, excess);
}

vec2 allPass(vec2 y) {
    y = mul(y, turn);
    vec2 w[LINKS];
    for (int i = 0; i < LINKS; i++) {
        vec2 delayed = mul(memory[NEWEST[i + 1] - 1], linkTurns[i]);
        w[i] = y + linkGains[i] * delayed;
        y = delayed - linkGains[i] * w[i];
    }
    for (int q = MEMORY - 1; q > 0; q--) memory[q] = memory[q - 1];
    for (int i = 0; i < LINKS; i++) memory[NEWEST[i]] = w[i];
    return y;
}

float ducking(vec2 x) {
    float p = dot(x, x);
    peak = max(peakDecay * peak, p);
    power += smoothing * (p - power);
    excess += smoothing * (peak - p - excess);
    return min(1.0, (power + POWER_FLOOR) / (duckWeight * excess + POWER_FLOOR));
}

void main() {
    int band = itemIndex();
    if (band >= spectra.width) return;
    int delay = band < allPassBands ? allPassDelay : band < longDelayBands ? longDelay : shortDelay;
    load(band);
    for (int row = historyRows; row < spectra.rows; row++) {
        vec2 y = spectraComplex(row - delay, dry, band);
        if (band < allPassBands) y = allPass(y);
        spectraSetComplex(row, wet, band, ducking(spectraComplex(row, dry, band)) * y);
    }
    save(band);
}
