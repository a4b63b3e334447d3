"""The gallery's examples, worked out from the declarations."""

from addin.framework.calling import refusal_in
from addin.framework.declarations import Declaration, worksheet_functions
from addin.manual.examples import example_rows
from addin.manual.help import input_captions
from mortality_core.progress import progress
from workbook_templates.gallery import Example, Input, gallery_workbook


def gallery_content() -> bytes:
    """The .xlsx file."""
    functions = worksheet_functions().values()
    examples = []
    for done, declaration in enumerate(functions):
        progress("Examples", done, len(functions))
        examples.append(_example(declaration))
    return gallery_workbook(examples)


def _example(declaration: Declaration) -> Example:
    rows = example_rows(declaration)
    if refusal := refusal_in(rows):
        raise RuntimeError(f"the example of {declaration.name} gave {refusal}")
    captions = input_captions(declaration)
    return Example(
        name=declaration.name,
        category=declaration.category,
        signature=declaration.signature,
        summary=declaration.summary,
        arguments=[(argument.name, argument.kind.help) for argument in declaration.arguments],
        formula=declaration.example,
        inputs=[Input(name, captions[name], make()) for name, make in declaration.inputs.items()],
        rows=rows,
    )
