// The report's map: its controls, and the charts of the chosen prefecture. atlas.py makes its data.
{
  const root = document.querySelector(".atlas");
  const atlas = JSON.parse(root.dataset.atlas);
  const part = (name) => root.querySelector(`.${name}`);
  const [scenario, measure, place, year, play] = ["scenario", "measure", "place", "year", "play"].map((name) =>
    root.querySelector(`[name=${name}]`),
  );
  const YEAR_MS = 250;
  const paint = setaiMap(part("map"), (code) => ((place.value = code), draw()));
  const charts = [...root.querySelectorAll(".chart")].map((box) => {
    const chart = echarts.init(box);
    new ResizeObserver(() => chart.resize()).observe(box);
    return chart;
  });
  let timer;

  function patched(old, patch) {
    if (Array.isArray(patch)) return structuredClone(patch[0]);
    for (const key in patch) old[key] = patched(old[key], patch[key]);
    return old;
  }

  function offer(select, choices) {
    const before = select.value;
    select.replaceChildren(...choices.map(([value, name]) => new Option(name, value, false, value === before)));
  }

  function offerMeasures() {
    offer(measure, Object.entries(atlas.scenarios[scenario.value].measures).map(([name, own]) => [name, own.key.title]));
  }

  function draw() {
    const { measures, places } = atlas.scenarios[scenario.value], at = +year.value, now = atlas.years[at];
    const { key, frames, about, caution } = measures[measure.value], own = places[place.value];
    paint({ lettering: atlas.lettering, key, frame: frames[at], year: now, place: place.value });
    root.querySelector("output").value = year.ariaValueText = now;
    part("about").textContent = about;
    part("caution").textContent = frames[at].thin.length ? caution : "";

    // The charts come as they are in the last year.
    const [pyramid, ...overTime] = patched(structuredClone(atlas.charts), own.charts);
    pyramid.title[0].text = pyramid.title[0].text.replace(atlas.years.at(-1), now);
    pyramid.aria.label.description = pyramid.aria.label.description.replace(atlas.years.at(-1), now);
    pyramid.series.filter(({ type }) => type === "bar").forEach((bars, sex) => {
      bars.data = own.ages[at][sex].map((agents) => +(agents * own.per_agent).toPrecision(4));
    });
    const mark = { xAxis: now - atlas.years[0], label: { show: false }, lineStyle: { color: "#1f2933", type: "solid" } };
    if (at < year.max) overTime.forEach(({ series }) => series.at(-1).markLine.data.push(mark));
    [pyramid, ...overTime].forEach((option, n) => charts[n].setOption(option, true));
  }

  function setPlaying(playing) {
    clearInterval(timer);
    timer = playing ? setInterval(advance, YEAR_MS) : null;
    play.textContent = atlas.labels[playing ? "pause" : "play"];
  }

  function advance() {
    year.stepUp();
    draw();
    if (year.value === year.max) setPlaying(false);
  }

  offer(scenario, atlas.scenarios.map(({ name }, at) => [String(at), name]));
  offer(place, Object.entries(atlas.lettering.names).sort());
  offerMeasures();
  scenario.parentElement.hidden = atlas.scenarios.length < 2;
  place.value = atlas.place;
  year.value = year.max = atlas.years.length - 1;
  scenario.addEventListener("change", offerMeasures);
  for (const select of [scenario, measure, place]) select.addEventListener("change", draw);
  year.addEventListener("input", () => (setPlaying(false), draw()));
  play.addEventListener("click", () => {
    if (!timer && year.value === year.max) year.value = 0;
    setPlaying(!timer);
    draw();
  });
  draw();
}
