// A scene, and the two views of it: in 3D, and as outlines on the projection of its stack. In µm.
const plus = (a, b, times = 1) => a.map((value, i) => value + times * b[i]);
const gap = (a, b) => Math.hypot(...plus(a, b, -1));
const unit = (a) => a.map((value) => value / (Math.hypot(...a) || 1));
const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const SHAFT = -1, NOTHING = -2;

// The reverse of `_packed` in report/review.py.
async function wholeNumbers(text) {
  const stream = new Blob([raster.bytes(text)]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4, numbers = new Int32Array(count);
  for (let i = 0; i < count; i++) {
    const code = planes[i] | (planes[count + i] << 8) | (planes[2 * count + i] << 16) | (planes[3 * count + i] << 24);
    numbers[i] = ((code >>> 1) ^ -(code & 1)) + (i < 3 ? 0 : numbers[i - 3]);
  }
  return numbers;
}

// The vertices and faces of the objects come first, object by object, and then those of the shaft.
class Scene {
  static async unpack(stored) {
    const [steps, faces] = await Promise.all([stored.vertices, stored.faces].map(wholeNumbers));
    const scene = Object.assign(new Scene(), stored);
    scene.shape = raster.mesh(new Float32Array(steps).map((step) => step * stored.grid), faces);
    scene.owners = new Int32Array(steps.length / 3).fill(SHAFT);
    scene.objects.forEach((object, index) => scene.owners.fill(index, ...object.vertices));
    const shaft = faces.findIndex((vertex) => scene.owners[vertex] === SHAFT);
    scene.bare = { ...scene.shape, faces: shaft < 0 ? faces : faces.subarray(0, shaft) };
    if (stored.projection) {
      scene.image = Object.assign(new Image(), { src: stored.projection.picture });
      await scene.image.decode();
    }
    return scene;
  }

  pointOf = (row) => [row.x, row.y, row.z].map((value, i) => value * this.factors[i] - this.origin[i]);

  coordinatesOf(point) {
    // Four places of a µm, whatever the file's unit.
    const [x, y, z] = point.map((value, i) => {
      const places = Math.max(0, 4 + Math.ceil(Math.log10(this.factors[i])));
      return Number(((value + this.origin[i]) / this.factors[i]).toFixed(places));
    });
    return { x, y, z };
  }

  // Of the vertices from `first` to `last`, the nearest to a point along so many axes, and how near.
  nearestVertex(point, [first, last], axes = 3) {
    const { points } = this.shape;
    let best = first, least = Infinity;
    for (let vertex = first; vertex < last; vertex++) {
      let squared = 0;
      for (let i = 0; i < axes; i++) squared += (points[3 * vertex + i] - point[i]) ** 2;
      if (squared < least) [best, least] = [vertex, squared];
    }
    return [best, Math.sqrt(least)];
  }

  // The object that a point will be taken to mean, if there is one.
  objectAt(point) {
    const near = this.objects.filter((object) => gap(object.tip, point) < 2 * object.size + 1);
    const gaps = near.map((object) => Math.min(gap(object.base, point), this.nearestVertex(point, object.vertices)[1]));
    const least = Math.min(...gaps), object = near[gaps.indexOf(least)];
    return least <= Math.max(1, object?.size / 2) ? object : undefined;
  }

  // A click falls on the wall of a neck, but a base lies in its middle.
  middleOfNeck(object, point) {
    const { faces, points } = this.bare, [first, last] = object.vertices, way = gap(point, object.tip);
    const ring = [];
    for (let corner = 0; corner < faces.length; corner++) {
      if (faces[corner] < first || faces[corner] >= last) continue;
      const ends = [corner, corner % 3 < 2 ? corner + 1 : corner - 2];
      const [from, to] = ends.map((end) => [...points.subarray(3 * faces[end], 3 * faces[end] + 3)]);
      const [before, after] = [from, to].map((end) => gap(end, object.tip) - way);
      if (before < 0 && after >= 0) ring.push(plus(from, plus(to, from, -1), before / (before - after)));
    }
    return ring.length ? ring.reduce((sum, place) => plus(sum, place, 1 / ring.length), [0, 0, 0]) : point;
  }
}

// `page` has the scene, the shared `centre` and `span`, how things look, and what a click does.
class View {
  constructor(canvas, page) {
    Object.assign(this, { canvas, page, axes: [[1, 0, 0], [0, -1, 0], [0, 0, -1]], scaleColour: "#555" });
    new ResizeObserver(() => page.redraw()).observe(canvas);
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    canvas.addEventListener("pointerdown", (event) => {
      this.drag = { last: event, moved: 0, pans: event.button > 0 || event.shiftKey };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => this.drag && this.move(event));
    canvas.addEventListener("pointerup", (event) => {
      if (this.drag?.moved < View.SLIP && event.button === 0) page.click(this.pick(event.offsetX, event.offsetY));
    });
    canvas.addEventListener("lostpointercapture", () => (this.drag = null));
  }

  static SLIP = 5; // A hand that moves fewer pixels meant a click.
  static AIM = 4; // A click this many pixels beside a surface is on it.

  get camera() {
    const { centre, span } = this.page, scale = Math.min(this.canvas.width, 1.6 * this.canvas.height) / span;
    return { axes: this.axes, centre, scale, near: this.near(scale) };
  }

  // Close up, what lies far in front would only be in the way.
  near = (scale) => scale * Math.max(this.page.span, 3);

  move(event) {
    const { last, pans } = this.drag, [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
    Object.assign(this.drag, { last: event, moved: this.drag.moved + Math.hypot(right, down) });
    if (this.drag.moved >= View.SLIP) pans ? this.pan(right, down) : this.turn(right, down);
  }

  pan(right, down) {
    const { axes, centre, scale } = this.camera;
    this.page.look(plus(plus(centre, axes[0], -right / scale), axes[1], down / scale));
  }

  turn(right, down) {
    const [across, up, toward] = this.axes;
    this.face(plus(plus(toward, across, -0.008 * right), up, 0.008 * down), up);
  }

  face(toward, up) {
    const front = unit(toward), across = unit(cross(up, front));
    this.axes = [across, cross(front, across), front];
    this.page.redraw();
  }

  // The place under the pointer stays there, and becomes the depth that the view turns about.
  wheel(event) {
    event.preventDefault();
    const { centre, span } = this.page, factor = Math.exp(Math.max(-0.3, Math.min(0.3, event.deltaY / 400)));
    const under = this.pick(event.offsetX, event.offsetY)?.point;
    const fixed = under ?? raster.offCanvas([event.offsetX, event.offsetY, 0], this.camera, this.canvas);
    this.page.look(plus(fixed, plus(centre, fixed, -1), factor), span * factor);
  }

  ownerAt(at) {
    const vertex = this.picture.vertices[at];
    return vertex >= 0 ? this.page.scene.owners[vertex] : NOTHING;
  }

  // The point of the surface at a pixel or just beside it, and the object that it is on.
  pick(x, y) {
    const { width, height } = this.canvas, { AIM } = View;
    let best = null;
    for (let row = Math.max(0, Math.round(y) - AIM); row <= Math.min(height - 1, y + AIM); row++) {
      for (let column = Math.max(0, Math.round(x) - AIM); column <= Math.min(width - 1, x + AIM); column++) {
        const at = row * width + column, off = Math.hypot(column - x, row - y);
        if (this.picture?.vertices[at] >= 0 && !(best?.off <= off)) best = { at, off, column, row };
      }
    }
    if (!best || !this.page.scene) return null;
    const point = raster.offCanvas([best.column, best.row, this.picture.depths[best.at]], this.drawnWith, this.canvas);
    return { point, object: this.page.scene.objects[this.ownerAt(best.at)] };
  }

  isEdge(at, owner, thickness) {
    const down = thickness * this.canvas.width;
    return (
      this.ownerAt(at - thickness) !== owner || this.ownerAt(at + thickness) !== owner ||
      this.ownerAt(at - down) !== owner || this.ownerAt(at + down) !== owner
    );
  }

  draw(look) {
    const { canvas } = this;
    if (!canvas.clientWidth || !canvas.clientHeight) return;
    [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight];
    if (!this.page.scene) return;
    this.paint(look, (this.drawnWith = this.camera));
    const pen = canvas.getContext("2d");
    for (const { point, sign, colour } of look.marks) {
      const [x, y] = raster.onCanvas(point, this.drawnWith, canvas);
      Object.assign(pen, { fillStyle: colour, strokeStyle: "white", lineWidth: 1.5, font: "bold 13px sans-serif" });
      pen.beginPath();
      pen.arc(x, y, sign ? 8 : 3.5, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
      pen.fillStyle = "white";
      pen.fillText(sign, x - pen.measureText(sign).width / 2, y + 4.5);
    }
    raster.scaleBar(canvas, this.drawnWith.scale, 14, this.scaleColour);
  }

  paint({ colours, selected, shaft, outline }, camera) {
    this.picture = raster.render(this.page.scene.shape, camera, this.canvas, this.picture);
    raster.paint(this.canvas, this.picture, (at) => {
      const owner = this.ownerAt(at);
      if (owner < 0) return owner === SHAFT && shaft;
      return owner === selected && this.isEdge(at, owner, 2) ? outline : colours[owner];
    });
  }
}

class ProjectionView extends View {
  scaleColour = "white";
  near = () => Infinity;

  turn(right, down) {
    this.pan(right, down);
  }

  // A projection has no depth, so a new spine is put level with the nearest surface.
  pick(x, y) {
    const { scene } = this.page, hit = super.pick(x, y);
    if (hit || !scene) return hit;
    const point = raster.offCanvas([x, y, 0], this.camera, this.canvas);
    const [vertex] = scene.nearestVertex(point, [0, scene.owners.length], 2);
    return { point: [point[0], point[1], scene.shape.points[3 * vertex + 2]] };
  }

  paint({ colours, selected }, camera) {
    const { scene } = this.page, pen = this.canvas.getContext("2d");
    this.picture = raster.render(scene.bare, camera, this.canvas, this.picture);
    this.picture.shades.fill(1.15);
    raster.paint(this.canvas, this.picture, (at) => {
      const owner = this.ownerAt(at);
      return owner >= 0 && this.isEdge(at, owner, owner === selected ? 3 : 1) && colours[owner];
    });
    const [[left, top], [right, bottom]] = scene.projection.bounds.map(([x, y]) =>
      raster.onCanvas([x, y, 0], camera, this.canvas),
    );
    pen.globalCompositeOperation = "destination-over";
    pen.drawImage(scene.image, left, top, right - left, bottom - top);
    pen.globalCompositeOperation = "source-over";
  }
}
