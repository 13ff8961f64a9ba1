// A peak's spectrum above the line, and the standards' below it.

const [WIDTH, HALF, BAR] = [1200, 280, 230];

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export function mirrorSpectrum(found, reference) {
  const masses = [...found, ...reference].map(([mz]) => mz);
  if (!masses.length) return "";
  const [low, high] = [Math.min(...masses) - 10, Math.max(...masses) + 10];
  const x = (mz) => ((mz - low) / (high - low)) * WIDTH;
  const marks = [svg("polyline", { class: "axis", points: `0 ${HALF} ${WIDTH} ${HALF}` })];
  for (const [bars, sign, style] of [[found, -1, "ion0"], [reference, 1, "ion2"]]) {
    for (const [mz, share] of bars) {
      const tip = HALF + (sign * share * BAR) / 100;
      marks.push(svg("polyline", { class: style, points: `${x(mz)} ${HALF} ${x(mz)} ${tip}` }));
      const tallestNearby = bars.every(([other, its]) => Math.abs(x(other) - x(mz)) > 65 || its <= share);
      if (share > 8 && tallestNearby) {
        marks.push(svg("text", { x: x(mz), y: tip + (sign < 0 ? -8 : 36), "text-anchor": "middle" }, String(mz)));
      }
    }
  }
  return svg("svg", { viewBox: `0 0 ${WIDTH} ${2 * HALF}`, role: "img" }, ...marks);
}
