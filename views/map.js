// Brings the blank map of boundaries.py to life, in the app and in the report. choropleth.py makes what it is given.
// Returns the function that draws a year.
function setaiMap(box, onPick) {
  const INK = "#1f2933", GREY = "#616e7c", NONE = "#cbd2d9";
  const svg = box.querySelector("svg");
  const shapes = [...svg.querySelectorAll(".places path")];
  const codes = shapes.map((shape) => shape.dataset.place);
  const outline = (at) => shapes[at].getAttribute("d");
  const isDark = (colour) => parseInt(colour.slice(3, 5), 16) < 150; // By its green, which the eye sees best.
  const tip = Object.assign(box.appendChild(document.createElement("div")), { className: "tip", hidden: true });
  const save = Object.assign(box.appendChild(document.createElement("button")), { className: "save" });
  save.innerHTML = '<svg viewBox="0 0 16 16"><path d="M8 0v12M2 6l6 6 6-6M1.5 12v3.5h13V12"/></svg>';
  let shown, hovered;

  function add(tag, attributes, text = "") {
    const element = document.createElementNS(svg.namespaceURI, tag);
    for (const name in attributes) element.setAttribute(name, attributes[name]);
    element.textContent = text;
    return svg.querySelector(".writing").appendChild(element);
  }

  function write({ lettering, key, frame, year }) {
    svg.querySelector(".writing").replaceChildren();
    svg.setAttribute("font-family", lettering.font);
    svg.setAttribute("aria-label", `${key.title}, ${year}. ${key.unit}`);
    add("text", { x: 12, y: 28, "font-size": 19, "font-weight": 600, fill: INK }, key.title);
    add("text", { x: 12, y: 52, "font-size": 16, fill: GREY }, key.unit);
    add("text", { x: 590, y: 478, "font-size": 40, "text-anchor": "end", fill: GREY, class: "year" }, year);
    add("text", { x: 366, y: 513, "font-size": 14, fill: GREY }, lettering.inset);
    const rows = key.classes.map((name, at) => [name, key.colours[at]]).reverse();
    if (frame.thin.length) rows.push([lettering.too_few, "url(#hatch)"]);
    if (frame.values.includes(null)) rows.push([lettering.no_figure, NONE]);
    rows.forEach(([name, fill], at) => {
      const y = 74 + 23 * at + 8 * (at >= key.classes.length);
      add("rect", { x: 14, y, width: 26, height: 19, fill, stroke: GREY, "stroke-width": 0.5 });
      add("text", { x: 48, y: y + 15, "font-size": 16, fill: INK }, name);
    });
  }

  function tell() {
    tip.hidden = !(hovered && shown);
    if (tip.hidden) return;
    const { lettering, key, frame } = shown, at = codes.indexOf(hovered), value = frame.values[at];
    const figure = value === null ? lettering.no_figure : (key.signed && value > 0 ? "+" : "") + value.toFixed(key.decimals);
    const unit = value === null ? "" : key.unit, warning = frame.thin.includes(at) ? lettering.too_few : "";
    tip.textContent = `${lettering.names[hovered]}\n${figure.replace("-", "−")} ${unit}\n${warning}`.trim();
  }

  svg.addEventListener("click", ({ target }) => target.dataset.place && onPick(target.dataset.place));
  svg.addEventListener("pointerleave", () => ((hovered = null), tell()));
  svg.addEventListener("pointermove", (event) => {
    hovered = event.target.dataset.place;
    tell();
    const { left, top, width } = box.getBoundingClientRect();
    tip.style.left = `${Math.min(event.clientX - left + 12, width - tip.offsetWidth - 6)}px`;
    tip.style.top = `${event.clientY - top - tip.offsetHeight - 8}px`;
  });
  save.addEventListener("click", async () => {
    const { width, height } = svg.viewBox.baseVal, image = new Image();
    image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(svg))}`;
    await image.decode();
    const canvas = Object.assign(document.createElement("canvas"), { width: 2 * width, height: 2 * height });
    const pen = Object.assign(canvas.getContext("2d"), { fillStyle: "#fff" });
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.drawImage(image, 0, 0, canvas.width, canvas.height);
    const download = `${shown.key.title} ${shown.year}.png`;
    Object.assign(document.createElement("a"), { href: canvas.toDataURL(), download }).click();
  });

  return (next) => {
    const { lettering, key, frame, place } = (shown = next);
    frame.values.forEach((value, at) => {
      const fill = value === null ? NONE : key.colours[key.breaks.filter((end) => value >= end).length];
      shapes[at].setAttribute("fill", fill);
      shapes[at].setAttribute("stroke", isDark(fill) ? NONE : GREY);
    });
    svg.querySelector(".thin").setAttribute("d", frame.thin.map(outline).join(""));
    const chosen = codes.indexOf(place);
    for (const part of svg.querySelectorAll(".halo, .chosen")) part.setAttribute("d", outline(chosen));
    svg.querySelector(".chosen").setAttribute("fill", shapes[chosen].getAttribute("fill"));
    save.title = save.ariaLabel = lettering.save_chart;
    write(shown);
    tell();
  };
}
