"""A hook that gives MkDocs the pages where they lie in the repository, so that one link works in both places."""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", "compat/README.md", "docs/*.md", "spec/*.md"]
LINK_TO_A_FILE = re.compile(r"\]\((?!\w+:)([^)#\s]+)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The theme's files, the pages, and the source files that those link to."""
    pages = {it.relative_to(ROOT).as_posix() for pattern in PAGES for it in ROOT.glob(pattern)}
    linked = {
        posixpath.normpath(posixpath.join(posixpath.dirname(page), link))
        for page in pages
        for link in LINK_TO_A_FILE.findall((ROOT / page).read_text())
    }
    theme = [file for file in files if file.src_dir != config.docs_dir]
    ours = [
        File(path, str(ROOT), config.site_dir, config.use_directory_urls)
        for path in sorted(pages | linked)
        if (ROOT / path).is_file()
    ]
    return Files([*theme, *ours])
