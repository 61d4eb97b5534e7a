"""The baselines of the PDF: rows as one table with a repeating head, and nothing else."""

import io
import json
from html import escape


def by_reportlab(rows):
    from reportlab.platypus import SimpleDocTemplate, Table

    output = io.BytesIO()
    SimpleDocTemplate(output).build([Table(rows, repeatRows=1)])
    return output.getvalue()


def by_typst(rows):
    import typst

    head, *body = (", ".join(map(json.dumps, row)) for row in rows)
    cells = ",\n".join([f"table.header({head})", *body])
    source = f"#set text(8pt)\n#table(columns: {len(rows[0])}, stroke: none, {cells})"
    return typst.compile(source.encode())


def by_weasyprint(rows):
    from weasyprint import HTML

    head, *body = (f"<tr>{''.join(f'<td>{escape(c)}</td>' for c in row)}</tr>" for row in rows)
    page = f"<table style='font-size: 8pt'><thead>{head}</thead>{''.join(body)}</table>"
    return HTML(string=page).write_pdf()
