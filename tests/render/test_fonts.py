import functools
import io

import pypdf
import typst

from basket.render.chart import Axis, Chart, Panel, Points
from basket.render.document import Document, Figure, Section
from basket.render.paged import pdf


def test_a_machine_without_fonts_draws_figures_in_the_bundled_one(monkeypatch):
    monkeypatch.setattr(pdf, "run_in_subprocess", lambda function, *given, **_: function(*given))
    without_fonts = functools.partial(typst.Compiler, ignore_system_fonts=True)
    monkeypatch.setattr(typst, "Compiler", without_fonts)
    chart = Chart([Panel([Points([1], [1], "#000000")], Axis(), Axis(ticks=[(1, "Lung")]))], 200)
    content = pdf.pdf_bytes(Document("A", "B", [Section("C", [Figure("D", chart)])]))
    [page] = pypdf.PdfReader(io.BytesIO(content)).pages
    used = {font["/BaseFont"].split("+")[-1] for font in page["/Resources"]["/Font"].values()}
    assert "DejaVuSans" in used
