Option Explicit
Option Private Module

Public Sub ShowGallery(control)
    OpenResult MortalityCall("ribbon", "gallery", Array())
End Sub

Public Sub ShowHelp(control)
    OpenResult MortalityCall("ribbon", "help_page", Array())
End Sub

Private Sub OpenResult(ByVal path As String)
    If Left$(path, 7) = "#ERROR:" Then
        MsgBox Mid$(path, 9), vbExclamation, "Mortality"
    ElseIf Right$(path, 5) = ".xlsx" Then
        ' As a template, so that the new workbook is not saved among temporary files.
        BindGallery Application.Workbooks.Add(path)
    Else
        CreateObject("Shell.Application").ShellExecute CVar(path)
    End If
End Sub

' The gallery names our functions with no link to the add-in's file. If Excel has not tied those names to
' the add-in, its formulas are entered again, which replacing a word with itself does.
Public Sub BindGallery(ByVal book As Object)
    Const IN_PART = 2
    Dim probe As Object, sheet As Object
    On Error GoTo finished
    Set probe = book.Names("{is_loaded}").RefersToRange
    probe.Calculate
    If probe.Value Then Exit Sub
    probe.FormulaArray = probe.FormulaArray
    For Each sheet In book.Worksheets
        sheet.Cells.Replace "{is_loaded}", "{is_loaded}", IN_PART
    Next
finished:
End Sub

' A refusal often names an option as its remedy, so the user may give options and try again.
Private Sub PlaceResult(ByVal action As String)
    Dim table, steps, reference As String, options As String, book As Object
    If Not TookSelection(table) Then Exit Sub
    reference = "'" & Replace(table.Worksheet.Name, "'", "''") & "'!" & table.Address
    Do
        steps = MortalityCall("ribbon", "sheet_steps", Array(action, table, reference, options))
        If IsArray(steps) Then Exit Do
        options = InputBox(Mid$(steps, 9) & vbLf & vbLf & "To try again, type options:", "Mortality", options)
        If options = "" Then Exit Sub
    Loop
    On Error GoTo failed
    Set book = table.Worksheet.Parent
    CarryOut steps, book.Worksheets.Add(After:=table.Worksheet)
    Exit Sub
failed:
    MsgBox "The new sheet could not be made: " & Err.Description, vbExclamation, "Mortality"
End Sub

Private Sub CarryOut(steps, ByVal sheet As Object)
    Const TO_THE_RIGHT = -4152
    Dim row As Long, first As Long, place As String, setting
    first = LBound(steps, 2)
    For row = LBound(steps, 1) To UBound(steps, 1)
        place = steps(row, first + 1)
        setting = steps(row, first + 2)
        Select Case steps(row, first)
            Case "name": NameSheet sheet, setting
            Case "formula": EnterFormula sheet.Range(place), setting
            Case "headings": sheet.Range(place).Font.Bold = True
            Case "format": sheet.Range(place).NumberFormat = setting
            Case "width": sheet.Range(place).ColumnWidth = setting
            Case "right": sheet.Range(place).HorizontalAlignment = TO_THE_RIGHT
            Case "wrap": sheet.Range(place).WrapText = True
        End Select
    Next
End Sub

Private Sub NameSheet(ByVal sheet As Object, ByVal title As String)
    Dim count As Long
    On Error Resume Next
    For count = 1 To 99
        Err.Clear
        sheet.Name = IIf(count = 1, title, title & " " & count)
        If Err.Number = 0 Then Exit Sub
    Next
End Sub

' Only an Excel whose formulas spill has Formula2.
Private Sub EnterFormula(ByVal target As Object, ByVal formula As String)
    Dim spills As Boolean
    On Error Resume Next
    target.Cells(1, 1).Formula2 = formula
    spills = Err.Number = 0
    On Error GoTo 0
    If Not spills Then target.FormulaArray = formula
End Sub

Private Function TookSelection(table) As Boolean
    If TypeName(Application.Selection) <> "Range" Then
        MsgBox "Select a table with its headings, or one cell of it.", vbExclamation, "Mortality"
        Exit Function
    End If
    Set table = Application.Selection
    If table.CountLarge = 1 Then Set table = table.CurrentRegion
    TookSelection = True
End Function

' Cancel gives False.
Private Function Asked(answer, ByVal prompt As String, ByVal kind As Long) As Boolean
    answer = Application.InputBox(prompt, "Mortality", Type:=kind)
    Asked = VarType(answer) <> vbBoolean
End Function
