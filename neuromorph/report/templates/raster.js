// Meshes are drawn pixel by pixel on plain canvases, because WebGL is often missing on the machines
// that these pages are read on, and browsers allow only a few WebGL views a page.
//
// A mesh is { points, faces, normals }, as flat arrays. A camera looks at `centre` without
// perspective, along the last of its `axes` (right, up, toward the eye), at `scale` pixels a unit.
const raster = (() => {
  "use strict";
  const LIGHT = [-0.4, 0.5, 0.77];
  // Of two faces that lie within this many pixels of each other, the one drawn first shows.
  const COPLANAR = 0.5;

  const bytes = (text) => {
    const letters = atob(text);
    const decoded = new Uint8Array(letters.length);
    for (let i = 0; i < letters.length; i++) decoded[i] = letters.charCodeAt(i);
    return decoded;
  };

  function mesh(points, faces) {
    const normals = new Float32Array(points.length);
    for (let f = 0; f < faces.length; f += 3) {
      const a = 3 * faces[f], b = 3 * faces[f + 1], c = 3 * faces[f + 2];
      for (let axis = 0; axis < 3; axis++) {
        const i = (axis + 1) % 3, j = (axis + 2) % 3;
        const part =
          (points[b + i] - points[a + i]) * (points[c + j] - points[a + j]) -
          (points[b + j] - points[a + j]) * (points[c + i] - points[a + i]);
        normals[a + axis] += part;
        normals[b + axis] += part;
        normals[c + axis] += part;
      }
    }
    for (let i = 0; i < normals.length; i += 3) {
      const length = Math.sqrt(normals[i] ** 2 + normals[i + 1] ** 2 + normals[i + 2] ** 2) || 1;
      for (let axis = 0; axis < 3; axis++) normals[i + axis] /= length;
    }
    return { points, faces, normals, seen: new Float32Array((4 * points.length) / 3) };
  }

  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

  // A point as its place on the canvas and its nearness, all in pixels.
  function onCanvas(point, { axes, centre, scale }, { width, height }) {
    const [x, y, z] = axes.map((axis) => scale * (dot(axis, point) - dot(axis, centre)));
    return [width / 2 + x, height / 2 - y, z];
  }

  function offCanvas([x, y, z], { axes, centre, scale }, { width, height }) {
    const along = [x - width / 2, height / 2 - y, z];
    return centre.map((c, i) => c + dot(along, axes.map((axis) => axis[i])) / scale);
  }

  // Fills `seen` with each vertex's place on the canvas, nearness and brightness.
  function project({ points, normals, seen }, camera, canvas) {
    const [[rx, ry, rz], [ux, uy, uz], [tx, ty, tz]] = camera.axes;
    const [lx, ly, lz] = [0, 1, 2].map((i) => dot(LIGHT, camera.axes.map((axis) => axis[i])));
    const [left, top, depth] = onCanvas([0, 0, 0], camera, canvas);
    const scale = camera.scale;
    for (let i = 0, at = 0; i < points.length; i += 3, at += 4) {
      const x = points[i], y = points[i + 1], z = points[i + 2];
      const facing = tx * normals[i] + ty * normals[i + 1] + tz * normals[i + 2];
      const toLight = lx * normals[i] + ly * normals[i + 1] + lz * normals[i + 2];
      // A surface that is inside out is lit like any other.
      const lit = Math.max(0, facing < 0 ? -toLight : toLight), cube = lit * lit * lit;
      seen[at] = left + scale * (rx * x + ry * y + rz * z);
      seen[at + 1] = top - scale * (ux * x + uy * y + uz * z);
      seen[at + 2] = depth + scale * (tx * x + ty * y + tz * z);
      seen[at + 3] = 0.4 + 0.48 * lit + 0.15 * Math.abs(facing) + 0.2 * cube * cube * cube * cube;
    }
  }

  // For each pixel, a vertex of the face that it shows or -1, its nearness and its brightness.
  // What is nearer than `camera.near` is left out. An earlier `picture` lends its memory.
  function render(shape, camera, canvas, picture) {
    const { width, height } = canvas, { faces, seen } = shape, near = camera.near ?? Infinity;
    const size = width * height;
    if (picture?.depths.length !== size) {
      picture = { vertices: new Int32Array(size), depths: new Float32Array(size), shades: new Float32Array(size) };
    }
    const { vertices, depths, shades } = picture;
    vertices.fill(-1);
    depths.fill(-Infinity);
    project(shape, camera, canvas);
    for (let f = 0; f < faces.length; f += 3) {
      const a = 4 * faces[f], b = 4 * faces[f + 1], c = 4 * faces[f + 2];
      const ax = seen[a], ay = seen[a + 1], bx = seen[b], by = seen[b + 1], cx = seen[c], cy = seen[c + 1];
      const left = Math.max(0, Math.ceil(Math.min(ax, bx, cx))), right = Math.min(width - 1, Math.max(ax, bx, cx));
      const top = Math.max(0, Math.ceil(Math.min(ay, by, cy))), bottom = Math.min(height - 1, Math.max(ay, by, cy));
      const area = (bx - ax) * (cy - ay) - (cx - ax) * (by - ay);
      if (left > right || area === 0 || seen[a + 2] > near) continue;
      for (let y = top; y <= bottom; y++) {
        for (let x = left; x <= right; x++) {
          const u = ((bx - x) * (cy - y) - (cx - x) * (by - y)) / area;
          const v = ((cx - x) * (ay - y) - (ax - x) * (cy - y)) / area;
          const w = 1 - u - v;
          if (u < -1e-6 || v < -1e-6 || w < -1e-6) continue;
          const at = y * width + x, z = u * seen[a + 2] + v * seen[b + 2] + w * seen[c + 2];
          if (z <= depths[at] + COPLANAR) continue;
          vertices[at] = faces[f];
          depths[at] = z;
          shades[at] = u * seen[a + 3] + v * seen[b + 3] + w * seen[c + 3];
        }
      }
    }
    return picture;
  }

  // Puts a picture on a canvas, each pixel in the [red, green, blue] that `colourAt` gives, if any.
  function paint(canvas, { shades }, colourAt) {
    const pen = canvas.getContext("2d"), image = pen.createImageData(canvas.width, canvas.height);
    const pixels = image.data;
    for (let at = 0; at < shades.length; at++) {
      const colour = colourAt(at);
      if (!colour) continue;
      for (let i = 0; i < 3; i++) pixels[4 * at + i] = colour[i] * shades[at];
      pixels[4 * at + 3] = 255;
    }
    pen.putImageData(image, 0, 0);
  }

  // A bar of a round number of µm and at most a third of the canvas, with letters `size` high.
  function scaleBar(canvas, pixelsAMicron, size, colour) {
    const pen = canvas.getContext("2d"), longest = canvas.width / 3 / pixelsAMicron;
    const power = 10 ** Math.floor(Math.log10(longest));
    const microns = power * [5, 2, 1].find((step) => step * power <= longest);
    pen.fillStyle = colour;
    pen.fillRect(0.7 * size, canvas.height - size, microns * pixelsAMicron, size / 7);
    pen.font = `${size}px system-ui, sans-serif`;
    pen.fillText(`${Number(microns.toPrecision(1))} µm`, 0.7 * size, canvas.height - 1.4 * size);
  }

  return { bytes, dot, mesh, offCanvas, onCanvas, paint, render, scaleBar };
})();
