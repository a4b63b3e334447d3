' Calc reads Excel's LIFETABLE(...) or [1]!LIFETABLE(...) as an unknown name until the formula is
' entered again. This does that on opening. It is Basic so that other workbooks never load Python.
Option Explicit

Const OUR_CALL = "{pattern}"

Sub ResolveFunctions(happening)
    Dim book, sheet, found, isChanging As Boolean, wasAutomatic As Boolean, wasModified As Boolean
    On Error GoTo finished
    book = happening.Source
    If Not book.supportsService("com.sun.star.sheet.SpreadsheetDocument") Then Exit Sub
    If InStr(LCase(book.URL), ".xl") = 0 Then Exit Sub
    For Each sheet In book.Sheets
        found = CellsWithOurCalls(sheet)
        If Not IsNull(found) And Not sheet.isProtected() Then
            If Not isChanging Then
                isChanging = True
                wasAutomatic = book.isAutomaticCalculationEnabled()
                wasModified = book.isModified()
                book.enableAutomaticCalculation(False)
                book.IsChangeReadOnlyEnabled = True
            End If
            EnterAgain sheet, found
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

Function CellsWithOurCalls(sheet)
    Dim formulas, search
    formulas = sheet.queryContentCells(com.sun.star.sheet.CellFlags.FORMULA)
    search = formulas.createSearchDescriptor()
    search.SearchRegularExpression = True
    search.SearchString = OUR_CALL
    CellsWithOurCalls = formulas.findAll(search)
End Function

Sub EnterAgain(sheet, found)
    Dim functions, cells, cell, block, formula As String
    functions = CreateUnoService("com.sun.star.sheet.FunctionAccess")
    cells = found.Cells.createEnumeration()
    Do While cells.hasMoreElements()
        cell = cells.nextElement()
        formula = cell.Formula
        If Left(formula, 1) <> "{" Then
            cell.Formula = Plain(functions, formula)
        Else
            block = sheet.createCursorByRange(cell)
            block.collapseToCurrentArray()
            If block.getCellByPosition(0, 0).AbsoluteName = cell.AbsoluteName Then
                block.ArrayFormula = Plain(functions, Mid(formula, 2, Len(formula) - 2))
            End If
        End If
    Loop
End Sub

Function Plain(functions, formula As String) As String
    Plain = functions.callFunction("REGEX", Array(formula, "(?i)" & OUR_CALL, "$1", "g"))
End Function
