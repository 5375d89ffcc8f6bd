"""MkDocs hooks that publish the pages which live outside docs/.

Links are written to work in the repository. These hooks point them at the site's pages.
"""

import re
from pathlib import Path

from mkdocs.structure.files import File

DOCS = Path(__file__).resolve().parent
SOURCES = {
    "index.md": DOCS.parent / "README.md",
    "contributing.md": DOCS.parent / "CONTRIBUTING.md",
    "weights.md": DOCS.parent / "iht_plugin/costs/learned/weights.md",
}
PAGE_OF_SOURCE = {source: page for page, source in SOURCES.items()}
LINK_TARGET = re.compile(r"(?<=\]\()(?!http)[^)#]+")


def on_files(files, config):
    for page, source in SOURCES.items():
        files.append(File.generated(config, page, abs_src_path=str(source)))
    return files


def on_page_markdown(markdown, page, **_):
    folder = Path(page.file.abs_src_path).parent

    def within_site(link):
        target = (folder / link[0]).resolve()
        if target.is_relative_to(DOCS):
            return target.relative_to(DOCS).as_posix()
        return PAGE_OF_SOURCE.get(target, link[0])

    return LINK_TARGET.sub(within_site, markdown)
