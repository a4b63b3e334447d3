Option Explicit

Private WithEvents host As Application
Private isDescribed As Boolean

Private Sub Workbook_Open()
    Set host = Application
    Describe
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    Describe
End Sub

' Excel refuses MacroOptions until a workbook is showing, so this is tried until it works.
Private Sub Describe()
    If isDescribed Then Exit Sub
    On Error GoTo later
    DescribeFunctions
    isDescribed = True
later:
    ThisWorkbook.Saved = True
End Sub
