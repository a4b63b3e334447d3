
' The rest of this module is from mortality-addin. It replaces xlwings' settings, under which a
' workbook, or a file beside it, can choose the Python that is started and the code that it imports.

Private Function PythonPath() As String
    PythonPath = {python}
End Function

Private Function DllFolder() As String
    DllFolder = {dll_folder}
End Function

' xlwings passes paths in the system's code page, which may lack their letters. Short names are plain.
Private Function PlainPath(ByVal path As String) As String
    PlainPath = path
    If path Like "*[! -~]*" Then PlainPath = CreateObject("Scripting.FileSystemObject").GetFile(path).ShortPath
End Function

Private Sub XLPyLoadDLL()
    Static isLoaded As Boolean
    If Not isLoaded Then isLoaded = LoadLibrary(PlainPath(DllFolder() & "\" & XLPyDLLName)) <> 0
    If Not isLoaded Then Err.Raise 1001, , XLPyDLLName & " is missing"
End Sub

Private Function XLPyCommand() As String
    Const Q As String = """"
    Static started As String
    If started = "" Then
        started = Q & PlainPath(PythonPath()) & Q & " -E -P -c " & Q & "import xlwings; xlwings.serve('$(CLSID)')" & Q
        started = "cmd.exe /K " & Q & started & Q
    End If
    XLPyCommand = started
End Function

Public Function MortalityCall(ByVal source As String, ByVal called As String, arguments)
    Dim server As Object
    On Error GoTo failed
    Set server = XLPy()
    MortalityCall = server.CallUDF("addin.hosts.excel." & source, (called), (arguments))
    Exit Function
failed:
    MortalityCall = "#ERROR: Python did not answer (" & Left$(Err.Description, 150) & "). Run mortality doctor."
End Function
