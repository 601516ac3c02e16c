// The samples behind the plots. However long the page stays open, their number is bounded.

const MOST = 6000;
const KEPT_WHOLE = 2000;
const BUCKETS = 600;
const BRIEF = 0.005; // seconds

export const COLUMN = { time: 0, voltage: 1, highest: 2, lowest: 3, current: 4, soc: 5, cells: 6, fets: 7 };

const sameValues = (a, b) => a && b && a.every((value, column) => column === COLUMN.time || value === b[column]);

// Of each stretch of time, the ends and the extremes of the current stay, so that no spike is lost.
function thinned(samples) {
  const start = samples[0][0];
  const width = (samples.at(-1)[0] - start) / BUCKETS || 1;
  const buckets = new Map();
  for (const sample of samples) {
    const key = Math.floor((sample[0] - start) / width);
    (buckets.get(key) ?? buckets.set(key, []).get(key)).push(sample);
  }
  return [...buckets.values()].flatMap((bucket) => {
    const byCurrent = bucket.toSorted((a, b) => a[COLUMN.current] - b[COLUMN.current]);
    const kept = [bucket[0], byCurrent[0], byCurrent.at(-1), bucket.at(-1)];
    return bucket.filter((sample) => kept.includes(sample));
  });
}

export class History {
  samples = [];
  spikes = new WeakSet(); // such as a short circuit's, which would flatten the rest of a plot if they set its scale

  add(sample) {
    const [before, last] = [this.samples.at(-2), this.samples.at(-1)];
    // Two samples of one instant are the two sides of a step.
    const since = last && sample[0] === last[0] ? before : last;
    if (since && sample[0] - since[0] < BRIEF) this.spikes.add(last);
    if (sameValues(sample, last) && sameValues(sample, before)) this.samples.pop();
    this.samples.push(sample);
    if (this.samples.length > MOST)
      this.samples = [...thinned(this.samples.slice(0, -KEPT_WHOLE)), ...this.samples.slice(-KEPT_WHOLE)];
  }

  rewind(time) {
    const next = this.samples.find((sample) => sample[0] > time);
    this.samples = this.samples.filter((sample) => sample[0] <= time);
    // A flat stretch has only its ends.
    if (sameValues(next, this.samples.at(-1))) this.samples.push([time, ...next.slice(1)]);
  }

  // With the last sample before `time`, so that a line reaches the edge.
  since(time) {
    return this.samples.slice(
      Math.max(
        this.samples.findLastIndex((sample) => sample[0] <= time),
        0,
      ),
    );
  }
}
