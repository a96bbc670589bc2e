// The interactive map. Shapes stay in flat arrays and are painted on canvas tiles, because a city has too many
// buildings for a Leaflet layer each. web_map.py describes the data. Text only ever goes in as text.
(async () => {
  "use strict";
  if (!window.DecompressionStream) return; // an old browser keeps the printed map

  const packed = Uint8Array.from(atob(document.getElementById("map-data").textContent), (c) => c.charCodeAt(0));
  const data = await new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  const [west, south, east, north] = data.view;
  const mercator = L.CRS.EPSG3857;
  const toLatLng = (x, y) => mercator.unproject(L.point(west + x, south + y));
  const fromLatLng = (latlng) => mercator.project(latlng).subtract([west, south]);

  class Shapes {
    constructor({ parts, points, steps }) {
      this.count = parts.length;
      this.firstPart = runningTotal(parts);
      this.firstPoint = runningTotal(points);
      this.xy = new Float64Array(steps.length);
      for (let k = 0; k < steps.length; k++) this.xy[k] = (k < 2 ? 0 : this.xy[k - 2]) + steps[k] * data.unit;
      this.boxes = new Float64Array(4 * this.count);
      for (let shape = 0; shape < this.count; shape++) {
        let [x0, y0, x1, y1] = [Infinity, Infinity, -Infinity, -Infinity];
        const end = this.firstPoint[this.firstPart[shape + 1]];
        for (let k = this.firstPoint[this.firstPart[shape]]; k < end; k++) {
          x0 = Math.min(x0, this.xy[2 * k]);
          x1 = Math.max(x1, this.xy[2 * k]);
          y0 = Math.min(y0, this.xy[2 * k + 1]);
          y1 = Math.max(y1, this.xy[2 * k + 1]);
        }
        this.boxes.set([x0, y0, x1, y1], 4 * shape);
      }
    }

    near(x0, y0, x1, y1) {
      const found = [];
      for (let shape = 0, b = this.boxes; shape < this.count; shape++) {
        if (b[4 * shape] <= x1 && b[4 * shape + 2] >= x0 && b[4 * shape + 1] <= y1 && b[4 * shape + 3] >= y0) found.push(shape);
      }
      return found;
    }

    rings(shape) {
      const rings = [];
      for (let part = this.firstPart[shape]; part < this.firstPart[shape + 1]; part++) {
        const ring = [];
        for (let k = this.firstPoint[part]; k < this.firstPoint[part + 1]; k++) ring.push([this.xy[2 * k], this.xy[2 * k + 1]]);
        rings.push(ring);
      }
      return rings;
    }

    contains(shape, x, y) {
      let inside = false;
      for (const ring of this.rings(shape)) {
        for (let k = 1; k < ring.length; k++) {
          const [[ax, ay], [bx, by]] = [ring[k - 1], ring[k]];
          if (ay > y !== by > y && x < ax + ((y - ay) / (by - ay)) * (bx - ax)) inside = !inside;
        }
      }
      return inside;
    }

    box(shape) {
      return this.boxes.subarray(4 * shape, 4 * shape + 4);
    }

    trace(pen, shape, left, top, scale) {
      pen.beginPath();
      for (let part = this.firstPart[shape]; part < this.firstPart[shape + 1]; part++) {
        for (let k = this.firstPoint[part]; k < this.firstPoint[part + 1]; k++) {
          pen[k === this.firstPoint[part] ? "moveTo" : "lineTo"]((this.xy[2 * k] - left) * scale, (top - this.xy[2 * k + 1]) * scale);
        }
      }
    }
  }

  function runningTotal(counts) {
    const totals = new Uint32Array(counts.length + 1);
    counts.forEach((count, k) => (totals[k + 1] = totals[k] + count));
    return totals;
  }

  const [buildings, roads, barriers] = [data.buildings, data.roads, data.barriers].map((shapes) => new Shapes(shapes));
  const view = L.latLngBounds(toLatLng(0, 0), toLatLng(east - west, north - south));
  const stretch = 1 / Math.cos((view.getCenter().lat * Math.PI) / 180); // Mercator's metres in one on the ground
  const widest = stretch * data.roads.width.reduce((a, b) => Math.max(a, b), 0);
  let theme = data.themes[0];

  function paint(pen, left, top, size, scale) {
    const within = (shapes, margin) => shapes.near(left - margin, top - size - margin, left + size + margin, top + margin);
    const stroke = (shapes, colour, width) => {
      pen.strokeStyle = colour;
      for (const shape of within(shapes, widest + 3 / scale)) {
        shapes.trace(pen, shape, left, top, scale);
        pen.lineWidth = width(shape);
        pen.stroke();
      }
    };
    pen.lineJoin = "round";
    stroke(roads, data.colours.road, (road) => Math.max(1, data.roads.width[road] * stretch * scale));
    if (scale > 0.3) stroke(roads, "#fff", () => 1);
    const byShade = theme.colours.map(() => []);
    for (const shape of within(buildings, 1 / scale)) byShade[theme.shade[shape]].push(shape);
    pen.lineWidth = 0.6;
    byShade.forEach((shapes, shade) => {
      pen.fillStyle = theme.colours[shade];
      pen.strokeStyle = shade ? "#3c3c3c80" : "#3c3c3c30";
      for (const shape of shapes) {
        const [x0, y0, x1, y1] = buildings.box(shape);
        const [wide, high] = [(x1 - x0) * scale, (y1 - y0) * scale];
        if (wide < 2 && high < 2) {
          pen.fillRect((x0 - left) * scale, (top - y1) * scale, Math.max(wide, 0.8), Math.max(high, 0.8));
          continue;
        }
        buildings.trace(pen, shape, left, top, scale);
        pen.fill("evenodd");
        if (scale > 0.4) pen.stroke();
      }
    });
    stroke(barriers, data.colours.barrier, () => 3);
  }

  const Painted = L.GridLayer.extend({
    createTile(tile) {
      const canvas = document.createElement("canvas");
      const sharpness = 2; // tiles are stretched between whole zoom levels
      canvas.width = canvas.height = 256 * sharpness;
      const pen = canvas.getContext("2d");
      pen.scale(sharpness, sharpness);
      const world = 2 * Math.PI * L.Projection.SphericalMercator.R;
      const size = world / 2 ** tile.z;
      paint(pen, tile.x * size - world / 2 - west, world / 2 - tile.y * size - south, size, 256 / size);
      return canvas;
    },
  });

  document.getElementById("interactive").hidden = false;
  const map = L.map("map", { maxZoom: 21, zoomSnap: 0.1, fadeAnimation: false, scrollWheelZoom: false }).fitBounds(view);
  map.attributionControl.setPrefix("Leaflet");
  map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
  L.control.scale({ imperial: false }).addTo(map);
  const painted = new Painted({ maxZoom: 21, zIndex: 2 });
  const outline = L.polygon([], { color: "#1d2733", weight: 3, fill: false, interactive: false }).addTo(map);
  const popup = L.popup({ minWidth: 270, maxWidth: 340, maxHeight: 420 }).on("remove", () => outline.setLatLngs([]));

  function add(parent, tag, text = "") {
    const child = parent.appendChild(document.createElement(tag));
    child.textContent = text;
    return child;
  }

  function describe(shape) {
    const card = L.DomUtil.create("div", "details");
    add(card, "h4", data.ids[shape]);
    const table = add(card, "table");
    const addRow = (label, texts) => {
      const row = add(table, "tr");
      add(row, "th", label);
      texts.forEach((text) => (add(row, "td", text ?? "–").colSpan = 2 / texts.length));
    };
    let headed = false;
    for (const { label, cells } of data.details) {
      const texts = cells.map((cell) => cell.texts[cell.index[shape]]);
      if (texts.every((text) => text === undefined)) continue;
      if (texts.length === 2 && !headed) addRow("", data.periods);
      headed ||= texts.length === 2;
      addRow(label, texts);
    }
    const flags = data.flags.texts[data.flags.index[shape]];
    if (flags) {
      const fold = add(card, "details");
      add(fold, "summary", `${data.flags.label} (${flags.split("\n").length})`);
      const list = add(fold, "ul");
      flags.split("\n").forEach((flag) => add(list, "li", flag));
      fold.addEventListener("toggle", () => popup.update());
    }
    return card;
  }

  function select(shape, latlng) {
    popup.setLatLng(latlng).setContent(describe(shape)).openOn(map);
    outline.setLatLngs(buildings.rings(shape).map((ring) => ring.map(([x, y]) => toLatLng(x, y))));
  }

  map.on("click", ({ latlng }) => {
    const { x, y } = fromLatLng(latlng);
    // Where footprints overlap, the one that is painted on top.
    const hits = buildings.near(x, y, x, y).filter((shape) => buildings.contains(shape, x, y));
    if (hits.length) select(hits.sort((a, b) => theme.shade[a] - theme.shade[b]).pop(), latlng);
  });

  const find = document.getElementById("find");
  const wanted = find.querySelector("input");
  wanted.addEventListener("input", () => wanted.setCustomValidity(""));
  find.addEventListener("submit", (event) => {
    event.preventDefault();
    const shape = data.ids.indexOf(wanted.value.trim());
    const [x0, y0, x1, y1] = shape < 0 ? [] : buildings.box(shape);
    if (!Number.isFinite(x0)) {
      wanted.setCustomValidity(find.dataset.missing);
      wanted.reportValidity();
      return;
    }
    map.setView(toLatLng((x0 + x1) / 2, (y0 + y1) / 2), 18, { animate: false });
    select(shape, toLatLng((x0 + x1) / 2, y1));
  });

  const marked = L.polyline([], { color: "#17507a", weight: 6, interactive: false }).addTo(map);
  const roadOf = new Map(data.roads.ids.map((id, road) => [id, road]));
  for (const table of document.querySelectorAll("#sections, #measure, #vibration")) {
    table.classList.add("linked");
    table.addEventListener("click", ({ target }) => {
      if (!target.matches("td:first-child")) return;
      marked.setLatLngs(roads.rings(roadOf.get(target.textContent)).map((line) => line.map(([x, y]) => toLatLng(x, y))));
      map.closePopup().fitBounds(marked.getBounds(), { maxZoom: 18, padding: [40, 40], animate: false });
      document.getElementById("interactive").scrollIntoView();
    });
  }

  const buttons = document.querySelectorAll("button[data-theme]");
  function show(key) {
    theme = data.themes.find((one) => one.key === key);
    buttons.forEach((button) => button.setAttribute("aria-pressed", button.dataset.theme === key));
    document.querySelectorAll("[data-legend]").forEach((legend) => (legend.hidden = legend.dataset.legend !== key));
    painted.remove().addTo(map); // `redraw` asks for tiles of a fractional zoom
  }
  buttons.forEach((button) => button.addEventListener("click", () => show(button.dataset.theme)));
  show(theme.key);

  const background = L.tileLayer("https://cyberjapandata.gsi.go.jp/xyz/pale/{z}/{x}/{y}.png", {
    attribution: '<a href="https://maps.gsi.go.jp/development/ichiran.html" target="_blank" rel="noopener">地理院タイル</a>',
    maxNativeZoom: 18,
    maxZoom: 21,
    opacity: 0.7,
  });
  document.getElementById("background").addEventListener("change", ({ target }) => {
    if (target.checked) background.addTo(map);
    else background.remove();
  });

  window.reportMap = map; // for scripts that drive the page
})();
