' Calc reads Excel's LIFETABLE(...) or [1]!LIFETABLE(...) as an unknown name until the formula is
' entered again. This does that on opening. It is Basic so that other workbooks never load Python.
Option Explicit

Const OUR_NAME = "({names})(?=\()"
' Before the name, Excel writes the add-in's file or its number, or the Office add-in's namespace.
Const EXCELS_PREFIX = "(?<![\w.!#])(?:(?:\[\d+\]|'[^']*\.xlam'|[\w.]+\.xlam)[!#]|_xludf\.|_xldudf_MORTALITY_)?"
Const OUTSIDE_QUOTES = "(?=(?:[^""]*+""[^""]*+"")*+[^""]*+$)"
Const OUR_CALL = "(?i)" & EXCELS_PREFIX & OUR_NAME & OUTSIDE_QUOTES

Sub ResolveFunctions(happening)
    Dim book, sheet, formulas, found, isChanging As Boolean, wasAutomatic As Boolean, wasModified As Boolean
    On Error GoTo finished
    book = happening.Source
    If Not book.supportsService("com.sun.star.sheet.SpreadsheetDocument") Then Exit Sub
    If InStr(LCase(book.URL), ".xl") = 0 Then Exit Sub
    For Each sheet In book.Sheets
        formulas = sheet.queryContentCells(com.sun.star.sheet.CellFlags.FORMULA)
        ' Every workbook pays for this search, so it is the quick one.
        found = formulas.findAll(SearchOf(formulas, OUR_NAME))
        If Not IsNull(found) And Not sheet.isProtected() Then
            If Not isChanging Then
                isChanging = True
                wasAutomatic = book.isAutomaticCalculationEnabled()
                wasModified = book.isModified()
                book.enableAutomaticCalculation(False)
                book.IsChangeReadOnlyEnabled = True
            End If
            found.replaceAll(SearchOf(found, OUR_CALL))
            EnterArraysAgain sheet, found.findAll(SearchOf(found, "^\{"))
        End If
    Next
finished:
    If isChanging Then
        book.IsChangeReadOnlyEnabled = False
        book.enableAutomaticCalculation(wasAutomatic)
        book.UndoManager.clear()
        If Not wasModified Then book.setModified(False)
    End If
End Sub

Function SearchOf(cells, pattern As String)
    Dim search
    search = cells.createReplaceDescriptor()
    search.SearchRegularExpression = True
    search.SearchString = pattern
    search.ReplaceString = "$1"
    SearchOf = search
End Function

' Replacing passes over array formulas.
Sub EnterArraysAgain(sheet, found)
    Dim functions, cells, cell, block, formula As String
    If IsNull(found) Then Exit Sub
    functions = CreateUnoService("com.sun.star.sheet.FunctionAccess")
    cells = found.Cells.createEnumeration()
    Do While cells.hasMoreElements()
        cell = cells.nextElement()
        block = sheet.createCursorByRange(cell)
        block.collapseToCurrentArray()
        If block.getCellByPosition(0, 0).AbsoluteName = cell.AbsoluteName Then
            formula = Mid(cell.Formula, 2, Len(cell.Formula) - 2)
            block.ArrayFormula = functions.callFunction("REGEX", Array(formula, OUR_CALL, "$1", "g"))
        End If
    Loop
End Sub
