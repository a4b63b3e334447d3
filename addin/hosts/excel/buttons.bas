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
        Application.Workbooks.Add path
    Else
        CreateObject("Shell.Application").ShellExecute CVar(path)
    End If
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
