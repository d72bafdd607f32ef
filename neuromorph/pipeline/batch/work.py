"""In a worker: read one object, run the stage's step on it, and write what comes out."""

import importlib
from dataclasses import dataclass, replace
from functools import cached_property

from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.io.meshes import write_mesh
from neuromorph.io.sidecars import Sidecar, read_sidecar, sidecar_path, write_sidecar
from neuromorph.pipeline.batch.destination import Destination
from neuromorph.pipeline.batch.job import Job
from neuromorph.pipeline.batch.ledger import Record
from neuromorph.pipeline.batch.loading import load_specimen
from neuromorph.pipeline.batch.plausibility import doubts_about
from neuromorph.pipeline.batch.stage import UNPACK, Stage
from neuromorph.pipeline.hashing import file_hash
from neuromorph.pipeline.inputs import CHECKS_FOLDER
from neuromorph.pipeline.steps.specimen import Product, Result
from neuromorph.settings.root import Settings


def perform(stage: Stage, destination: Destination, settings: Settings, job: Job) -> Record:
    """Do one job and put it on record. The copy that is returned has no rows."""
    record = _Writer(stage, destination, settings, job).write(_result(stage, settings, job))
    destination.ledger.write(job.name, record, keep=job.taken)
    return replace(record, rows={})


def _result(stage: Stage, settings: Settings, job: Job) -> Result:
    if stage == UNPACK:
        from neuromorph.pipeline.batch.unpacking import unpack

        return unpack(job.file, settings)
    step = importlib.import_module(f"neuromorph.pipeline.steps.{stage.step}").step
    specimen = load_specimen(job, settings)
    doubts = doubts_about(specimen, stage.takes)
    try:
        result: Result = step(specimen, settings)
    except InputError as error:
        hints = (f"{doubt[0].upper()}{doubt[1:]}." for doubt in doubts)
        raise InputError(" ".join([str(error), *hints])) from error
    products = tuple(
        product if product.base or product.suffix else replace(product, base=specimen.base)
        for product in result.products
    )
    return replace(result, products=products, warnings=(*job.notes, *doubts, *result.warnings))


@dataclass(frozen=True)
class _Writer:
    stage: Stage
    destination: Destination
    settings: Settings
    job: Job

    def write(self, result: Result) -> Record:
        folder, products = self.destination.folder, self._named(result.products)
        outputs = []
        for name, product in products.items():
            path = folder / self.destination.mesh_path(name)
            # The mesh comes last, because Make takes it as the sign that all is there.
            write_sidecar(path, self._sidecar(product, result))
            write_mesh(path, product.mesh)
            outputs += [sidecar_path(path), path]
        for key, mesh in result.checks.items():
            outputs.append(folder / CHECKS_FOLDER / f"{self.job.name}.{key}.ply")
            write_mesh(outputs[-1], mesh)
        return Record(
            source=self.destination.ledger.relative(self.job.file.path),
            fingerprint=self.job.fingerprint,
            outputs={path.relative_to(folder).as_posix(): file_hash(path) for path in outputs},
            products=list(products),
            warnings=self._warnings(result),
            rows={
                table: [{"name": self.job.name} | row for row in rows]
                for table, rows in result.rows.items()
            },
        )

    def _named(self, products: tuple[Product, ...]) -> dict[str, Product]:
        if self.destination.mesh_file and all(product.suffix for product in products):
            if len(products) != 1:
                raise InputError(f"{len(products)} objects come of it. Give -o a folder.")
            return {self.job.name: products[0]}
        named: dict[str, Product] = {}
        for product in products:
            name = self.job.name + product.suffix
            while name in self.job.taken or name in named:
                name += "b"
            named[name] = product
        return named

    def _sidecar(self, product: Product, result: Result) -> Sidecar:
        frame, base = self.job.file.frame(self.settings), product.base
        return Sidecar(
            kind=self.settings.kind,
            base=tuple(base.point.tolist()) if base else None,
            base_source=base.source if base else None,
            warnings=(*self._origin.warnings, *result.warnings, *product.warnings),
            stage=self.stage.name,
            details=product.details,
            settings={**self._origin.settings, **self.stage.settings_used(self.settings)},
            scale=frame.scale,
            z_scale=frame.z_scale,
            source=self._origin.source,
            input_hash=self._origin.input_hash,
        )

    @cached_property
    def _origin(self) -> Sidecar:
        """Where the input comes from. For an unpacked object, that is the user's own file."""
        file = self.job.file
        unpacked = file.path.suffix == suffixes.UNPACKED and read_sidecar(file.path)
        return unpacked or Sidecar(source=file.path, input_hash=file.digest)

    def _warnings(self, result: Result) -> list[str]:
        of_products = (
            f"{product.suffix.strip('/_')}: {warning}" if "/" in product.suffix else warning
            for product in result.products
            for warning in product.warnings
        )
        return list(dict.fromkeys([*self._origin.warnings, *result.warnings, *of_products]))
