// The report's 3D views of the clusters.
{% include "raster.js" %}

(() => {
  "use strict";
  const { radius, clusters } = JSON.parse(document.getElementById("shapes").textContent);
  const FILL = 0.48; // The largest shape's radius, as a share of the canvas's width.
  const RADIANS_A_PIXEL = 0.012;
  const KEYS = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] };
  // All the views turn together, so that the shapes can be compared from any side.
  const pose = { yaw: 0.35, pitch: 0.15 };

  function unpack(shape) {
    const stored = new Int16Array(raster.bytes(shape.vertices).buffer);
    const faces = new Uint16Array(raster.bytes(shape.faces).buffer);
    return { ...shape, ...raster.mesh(Float32Array.from(stored, (v) => v / 32767), faces) };
  }

  // A shape's own z is up.
  function cameraFor(canvas) {
    const [cy, sy] = [Math.cos(pose.yaw), Math.sin(pose.yaw)];
    const [cp, sp] = [Math.cos(pose.pitch), Math.sin(pose.pitch)];
    const axes = [[cy, -sy, 0], [sp * sy, sp * cy, cp], [-cp * sy, -cp * cy, sp]];
    return { axes, centre: [0, 0, 0], scale: FILL * canvas.width };
  }

  function draw({ canvas, colour, shapes, shown }) {
    const [pen, camera, shape] = [canvas.getContext("2d"), cameraFor(canvas), shapes[shown]];
    const picture = raster.render(shape, camera, canvas);
    raster.paint(canvas, picture, (at) => picture.vertices[at] >= 0 && colour);
    const [x, y] = raster.onCanvas(shape.base, camera, canvas);
    pen.fillStyle = "#222";
    pen.beginPath();
    pen.arc(x, y, canvas.width / 90, 0, 2 * Math.PI);
    pen.fill();
    raster.scaleBar(canvas, camera.scale / radius, canvas.width / 22, "#666");
  }

  let pending = false;
  function turn(right, down) {
    pose.yaw += RADIANS_A_PIXEL * right;
    pose.pitch += RADIANS_A_PIXEL * down;
    if (pending) return;
    pending = true;
    requestAnimationFrame(() => {
      pending = false;
      views.forEach(draw);
    });
  }

  function listen(view, card) {
    const { canvas } = view;
    let last = null;
    canvas.addEventListener("pointerdown", (event) => {
      last = event;
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("lostpointercapture", () => (last = null));
    canvas.addEventListener("pointermove", (event) => {
      if (!last) return;
      turn(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    });
    canvas.addEventListener("keydown", (event) => {
      if (!(event.key in KEYS)) return;
      event.preventDefault();
      turn(...KEYS[event.key]);
    });
    card.querySelector("button")?.addEventListener("click", () => {
      view.shown = (view.shown + 1) % view.shapes.length;
      card.querySelector(".member").textContent = view.shapes[view.shown].name;
      draw(view);
    });
  }

  const views = [...document.querySelectorAll("canvas[data-cluster]")].map((canvas) => {
    const { cluster, colour } = canvas.dataset;
    // A touch of white keeps the shaded side of a dark colour from turning black.
    const tint = [1, 3, 5].map((at) => 30 + 0.88 * parseInt(colour.slice(at, at + 2), 16));
    const view = { canvas, colour: tint, shapes: clusters[cluster].map(unpack), shown: 0 };
    listen(view, canvas.closest(".card"));
    return view;
  });
  views.forEach(draw);
})();
