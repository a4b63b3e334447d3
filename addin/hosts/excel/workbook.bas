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

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    BindGallery Wb
End Sub

' Excel refuses MacroOptions until a workbook is showing, and may refuse it for as long as the add-in is
' hidden. The add-in is shown only in that case, once, and is hidden again whatever happens.
Private Sub Describe()
    Dim shown As Object, hadEvents As Boolean, wasUpdating As Boolean
    If isDescribed Then Exit Sub
    On Error Resume Next
    Set shown = Application.ActiveWindow
    If shown Is Nothing Then Exit Sub
    isDescribed = True
    DescribeFunctions
    If Err.Number <> 0 Then
        hadEvents = Application.EnableEvents
        wasUpdating = Application.ScreenUpdating
        Application.EnableEvents = False
        Application.ScreenUpdating = False
        ThisWorkbook.IsAddin = False
        DescribeFunctions
        ThisWorkbook.IsAddin = True
        shown.Activate
        Application.ScreenUpdating = wasUpdating
        Application.EnableEvents = hadEvents
    End If
    ThisWorkbook.Saved = True
End Sub
