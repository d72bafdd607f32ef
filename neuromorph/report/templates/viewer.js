// The 3D views. They are drawn pixel by pixel on plain canvases, because WebGL is often missing on
// the machines that reports are read on, and browsers allow only a few WebGL views a page.
"use strict";
(() => {
  const { radius, clusters } = JSON.parse(document.getElementById("shapes").textContent);
  const LIGHT = [-0.4, 0.5, 0.77];
  const FILL = 0.48; // The largest shape's radius, as a share of the canvas's width.
  const RADIANS_A_PIXEL = 0.012;
  const KEYS = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] };
  // All the views turn together, so that the shapes can be compared from any side.
  const pose = { yaw: 0.35, pitch: 0.15 };

  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer;

  function unpack(shape) {
    const points = Float32Array.from(new Int16Array(bytes(shape.vertices)), (v) => v / 32767);
    const faces = new Uint16Array(bytes(shape.faces));
    const normals = new Float32Array(points.length);
    for (let f = 0; f < faces.length; f += 3) {
      const [a, b, c] = [3 * faces[f], 3 * faces[f + 1], 3 * faces[f + 2]];
      for (let axis = 0; axis < 3; axis++) {
        const [i, j] = [(axis + 1) % 3, (axis + 2) % 3];
        const part =
          (points[b + i] - points[a + i]) * (points[c + j] - points[a + j]) -
          (points[b + j] - points[a + j]) * (points[c + i] - points[a + i]);
        for (const corner of [a, b, c]) normals[corner + axis] += part;
      }
    }
    return { ...shape, points, faces, normals };
  }

  // Vectors in the viewer's axes: right, up and toward the eye. A shape's own z is up.
  function turned(vectors) {
    const [cy, sy] = [Math.cos(pose.yaw), Math.sin(pose.yaw)];
    const [cp, sp] = [Math.cos(pose.pitch), Math.sin(pose.pitch)];
    const seen = new Float32Array(vectors.length);
    for (let i = 0; i < vectors.length; i += 3) {
      const away = sy * vectors[i] + cy * vectors[i + 1];
      seen[i] = cy * vectors[i] - sy * vectors[i + 1];
      seen[i + 1] = cp * vectors[i + 2] + sp * away;
      seen[i + 2] = sp * vectors[i + 2] - cp * away;
    }
    return seen;
  }

  // Each vertex as its place on the canvas, its nearness and its brightness.
  function projected(shape, size) {
    const [points, normals] = [turned(shape.points), turned(shape.normals)];
    return Array.from({ length: points.length / 3 }, (_, vertex) => {
      const [x, y, z] = points.subarray(3 * vertex);
      const [nx, ny, nz] = normals.subarray(3 * vertex);
      const length = Math.hypot(nx, ny, nz) || 1;
      const lit = Math.max(0, nx * LIGHT[0] + ny * LIGHT[1] + nz * LIGHT[2]) / length;
      const shade = 0.45 + 0.5 * lit + (0.15 * Math.abs(nz)) / length + 0.2 * lit ** 12;
      return { x: size * (0.5 + FILL * x), y: size * (0.5 - FILL * y), z, shade };
    });
  }

  function fill(image, depths, [red, green, blue], a, b, c) {
    const area = (b.x - a.x) * (c.y - a.y) - (c.x - a.x) * (b.y - a.y);
    if (area === 0) return;
    const [left, right] = [Math.ceil(Math.min(a.x, b.x, c.x)), Math.max(a.x, b.x, c.x)];
    const [top, bottom] = [Math.ceil(Math.min(a.y, b.y, c.y)), Math.max(a.y, b.y, c.y)];
    const pixels = image.data;
    for (let y = top; y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const u = ((b.x - x) * (c.y - y) - (c.x - x) * (b.y - y)) / area;
        const v = ((c.x - x) * (a.y - y) - (a.x - x) * (c.y - y)) / area;
        const w = 1 - u - v;
        const [at, z] = [y * image.width + x, u * a.z + v * b.z + w * c.z];
        if (Math.min(u, v, w) < -1e-6 || z <= depths[at]) continue;
        depths[at] = z;
        const shade = u * a.shade + v * b.shade + w * c.shade;
        pixels[4 * at] = red * shade;
        pixels[4 * at + 1] = green * shade;
        pixels[4 * at + 2] = blue * shade;
        pixels[4 * at + 3] = 255;
      }
    }
  }

  function drawMarks(pen, shape, size) {
    const [x, y] = turned(shape.base);
    pen.fillStyle = "#222";
    pen.beginPath();
    pen.arc(size * (0.5 + FILL * x), size * (0.5 - FILL * y), size / 90, 0, 2 * Math.PI);
    pen.fill();
    const power = 10 ** Math.floor(Math.log10(radius * 0.7));
    const microns = power * [5, 2, 1].find((step) => step * power <= radius * 0.7);
    pen.fillStyle = "#666";
    pen.fillRect(size * 0.03, size * 0.96, (size * FILL * microns) / radius, size / 160);
    pen.font = `${size / 22}px system-ui, sans-serif`;
    pen.fillText(`${Number(microns.toPrecision(1))} µm`, size * 0.03, size * 0.94);
  }

  function draw({ canvas, colour, shapes, shown }) {
    const [pen, size, shape] = [canvas.getContext("2d"), canvas.width, shapes[shown]];
    const image = pen.createImageData(size, size);
    const depths = new Float32Array(size * size).fill(-Infinity);
    const [vertices, faces] = [projected(shape, size), shape.faces];
    for (let f = 0; f < faces.length; f += 3) {
      fill(image, depths, colour, vertices[faces[f]], vertices[faces[f + 1]], vertices[faces[f + 2]]);
    }
    pen.putImageData(image, 0, 0);
    drawMarks(pen, shape, size);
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
