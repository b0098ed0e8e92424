// All content arrives as JSON strings, which Typst never reads as markup.
#let report = json(bytes(sys.inputs.report))
#let tight = sys.inputs.spacing == "tight"
#let grey = rgb("#566070")
#let rule = rgb("#9aa1ad")

#set document(title: report.title)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, lang: "en", ligatures: false)
#set par(leading: if tight { 0.52em } else { 0.6em }, spacing: if tight { 0.9em } else { 1.1em })
#set page(
  paper: "a4",
  margin: if tight { (x: 20mm, top: 15mm, bottom: 18mm) } else { (x: 20mm, top: 20mm, bottom: 22mm) },
  footer: context text(8pt, grey, grid(
    columns: (1fr, auto),
    gutter: 2em,
    report.title,
    counter(page).display("1 of 1", both: true),
  )),
)
#show heading: set text(13pt)
#show heading: set block(above: 1.7em, below: 0.8em)

// A word too long for its column may break anywhere.
#let breakable(words) = {
  show regex("[^\s]{26,}"): word => word.text.clusters().map(box).join()
  words
}

#let caption(item) = text(9.5pt, breakable[*#item.label. #item.title.* #item.note])

#let panel(fill, body) = block(width: 100%, fill: fill, inset: 7pt, radius: 2pt, spacing: 7pt, body)

#let show-text(item, next) = {
  let words = breakable(item.text)
  if item.kind == "finding" {
    block(stroke: (left: 2.5pt + rgb("#0072b2")), inset: (left: 9pt, y: 3pt), text(11.5pt, words))
  } else if item.kind == "warning" {
    panel(rgb("#fdf3dc"), text(9.5pt)[*Caution.* #words])
  } else if item.kind == "note" {
    panel(rgb("#f0f2f5"), text(9.5pt, words))
  } else if item.kind == "code" {
    set block(breakable: item.text.split("\n").len() > 14)
    panel(rgb("#f0f2f5"), text(9.5pt, breakable(raw(item.text))))
  } else if item.kind == "item" {
    block(spacing: 0.75em, text(9.5pt, list(words)))
  } else {
    block(sticky: next == "code", words)
  }
}

#let group-length(rows, first) = {
  let next = first + 1
  while next < rows.len() and rows.at(next).continues { next += 1 }
  next - first
}

#let show-table(item) = block(above: 1.4em, below: 1.4em, breakable: item.may_break, {
  block(sticky: true, below: 0.7em, caption(item))
  set text(if item.crowded { 8.3pt } else { 9.3pt })
  set par(leading: 0.45em)
  let padded(cells, columns, padding) = table(
    columns: columns,
    stroke: none,
    inset: (x: padding, y: 3pt),
    align: (x, y) => (if cells.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    table.header(table.hline(stroke: 0.7pt), ..cells.header.map(strong), table.hline(stroke: 0.4pt)),
    ..cells.rows.enumerate().map(((number, row)) => (
      if item.grouped and number > 0 and not row.continues { (table.hline(stroke: 0.25pt + rule),) } else { () },
      // A group's name spans its rows, so that no page break parts them.
      row.cells.enumerate().slice(int(row.continues)).map(((column, cell)) => table.cell(
        rowspan: if column == 0 { group-length(cells.rows, number) } else { 1 },
        fill: if cell.marked { rgb("#fbe9bf") },
        breakable: false,
        if cell.numeric { box(cell.text) } else { breakable(cell.text) },
      )),
    )).flatten(),
    table.hline(stroke: 0.7pt),
  )
  // Spare width goes to the gaps between columns.
  context {
    let count = item.whole.header.len()
    let spare = (169.5mm - measure(padded(item.whole, count, 0pt)).width) / (2 * count)
    if spare >= 3pt or item.parts.len() == 0 {
      padded(item.whole, count, calc.max(3pt, calc.min(spare, 14pt)))
    } else {
      for (number, part) in item.parts.enumerate() {
        if number > 0 { block(sticky: true, text(9.5pt, strong(item.label + ", further columns"))) }
        let has_footnotes = number + 1 == item.parts.len() and item.footnotes.len() > 0
        block(breakable: part.may_break, sticky: has_footnotes, padded(part, part.widths.map(width => width * 1mm), 2.2pt))
      }
    }
  }
  for line in item.footnotes { block(above: 0.6em, text(8.3pt, breakable(line))) }
})

#let show-figure(item) = block(above: 1.4em, below: 1.4em, breakable: false, {
  image(bytes(item.svg), format: "svg", width: 100%, alt: item.title)
  block(above: 0.5em, caption(item))
})

#text(19pt, weight: "bold", breakable(report.title))
#block(above: 0.9em, text(grey, breakable(report.subtitle)))
#line(length: 100%, stroke: 0.6pt + rule)

#for section in report.sections {
  heading(section.title)
  for (number, item) in section.blocks.enumerate() {
    if item.kind == "table" {
      show-table(item)
    } else if item.kind == "figure" {
      show-figure(item)
    } else {
      show-text(item, section.blocks.at(number + 1, default: (kind: none)).kind)
    }
  }
  if section.own_page and section != report.sections.last() { pagebreak(weak: true) }
}
#context [#metadata((page: here().page(), down: here().position().y / page.height)) <end>]
