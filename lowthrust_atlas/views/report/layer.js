// The cells of one map, as `layers.py` packs them.

const LEVELS = 65535;

class Layer {
  constructor(packed) {
    Object.assign(this, packed);
    const bytes = (text) =>
      new DataView(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
    this.ranges = bytes(packed.ranges);
    this.levels = bytes(packed.levels);
  }

  /** The number of the cell at an index for each axis. The first axis runs fastest. */
  cell(index) {
    return this.axes.reduceRight((cell, axis, n) => cell * axis.values.length + index[n], 0);
  }

  solved(cell) {
    return this.status[cell] === 0;
  }

  flightTime(cell) {
    return this.figures[0].values[cell];
  }

  cost(cell) {
    return this.figures[this.objective.figure].values[cell];
  }

  has(name) {
    return this.histories.includes(name);
  }

  /** A variable's samples, at even times from departure to arrival. */
  history(cell, name) {
    const run = cell * this.histories.length + this.histories.indexOf(name);
    const [low, high] = [0, 4].map((offset) => this.ranges.getFloat32(8 * run + offset, true));
    return Array.from({length: this.samples}, (_, n) =>
      low + (high - low) * this.levels.getUint16(2 * (run * this.samples + n), true) / LEVELS);
  }

  /** The values at an index, in words, from some axis on. */
  describe(index, first = 0) {
    const words = this.axes.map(({name, values, dates, unit}, n) =>
      n >= first && name && `${name} ${dates?.[index[n]] ?? `${short(values[index[n]])} ${unit}`}`);
    return words.filter(Boolean).join(", ");
  }
}
