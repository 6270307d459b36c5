import logging
from pathlib import Path
from typing import Annotated, Any

import typer

import gpuet
from gpuet.settings import Settings
from gpuet_cli.options import Config, Overwrite, with_settings


@with_settings(Settings)
def command(
    scene: Annotated[str, typer.Argument(help="A product's folder, metadata file or archive, or a STAC item.")],
    output: Annotated[str, typer.Option("--output", "-o", help="Folder, or s3://BUCKET/PREFIX.", metavar="DIR")],
    config: Config = None,
    overwrite: Overwrite = False,
    **options: Any,
) -> None:
    """Map surface temperature, net radiation and daily ET from one scene.

    Example: gpuet run data_samples/scene -o out --stations data_samples/stations.csv
    """
    record = gpuet.run(scene, output, config=config, overwrite=overwrite, **options)
    print_products(record.products, output)


def print_products(products: dict[str, dict[str, Any]], folder: str | Path) -> None:
    from gpuet.record import readable_unit

    if any("mean" in product for product in products.values()):
        logging.getLogger("gpuet").info("Each range is from the 2nd to the 98th percentile.")
    paths = {name: f"{str(folder).rstrip('/')}/{product['file']}" for name, product in products.items()}
    for name, product in products.items():
        spread = "{p2:.4g} to {p98:.4g}, mean {mean:.4g} ".format(**product) if "mean" in product else ""
        spread += readable_unit(product["unit"]) if spread else ""
        print(f"{paths[name].ljust(max(map(len, paths.values())))}  {spread}".rstrip())
