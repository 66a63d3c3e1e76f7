// A small made-up town, with its answers planted.

export const CLONE = `<img src=x onerror="document.title='hacked'"><b>O'Neil\\`;
export const FAR_GATE = "<script>document.title='hacked'</script>";
export const FORMULA = "=HYPERLINK(1);@x";

const GATES = {
  north: [45.04, 7.0],
  mill: [45.02, 7.01],
  square: [45.0, 7.03],
  dock: [44.99, 7.06],
  [FAR_GATE]: [45.1, 7.2],
};

function drive(object, day, gates, firstMinute = 0) {
  return gates.map((gate, i) => {
    const time = new Date(Date.UTC(2024, 2, day, 8, firstMinute + 10 * i)).toISOString();
    return [object, time, gate, ...GATES[gate]];
  });
}

const COMMUTE = ["north", "mill", "square", "dock"];

export const TOWN = [
  ["object", "time", "location", "lat", "lon"],
  ...[1, 5, 9].flatMap((day) => drive("ada", day, COMMUTE)),
  ...[1, 5].flatMap((day) => drive("bo", day, COMMUTE, 1)),
  ...drive(FORMULA, 5, ["dock"], 35),
  ...drive(CLONE, 3, ["north", "mill", "square"]),
  ...drive(CLONE, 3, [FAR_GATE], 21),
];

/** It would run for hours, and give nothing until its end. */
export const ENDLESS = `g.E()${".map(path()).E()".repeat(9)}.path().count()`;
