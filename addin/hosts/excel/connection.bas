
' The rest of this module is from mortality-addin. It replaces xlwings' settings, under which a
' workbook, or a file beside it, can choose the Python that is started and the code that it imports.

Private Function PythonPath() As String
    PythonPath = {python}
End Function

Private Function DllFolder() As String
    DllFolder = {dll_folder}
End Function

' xlwings passes paths in the system's code page, which may lack their letters. Short names are plain.
' The file keeps its own name, by which Declare finds a DLL that is already loaded.
Private Function PlainPath(ByVal path As String) As String
    Dim folder As String
    folder = Left$(path, InStrRev(path, "\"))
    PlainPath = path
    If folder Like "*[! -~]*" Then
        PlainPath = CreateObject("Scripting.FileSystemObject").GetFolder(folder).ShortPath & Mid$(path, Len(folder))
    End If
End Function

Private Sub XLPyLoadDLL()
    Static isLoaded As Boolean
    If Not isLoaded Then isLoaded = LoadLibrary(PlainPath(DllFolder() & "\" & XLPyDLLName)) <> 0
    If Not isLoaded Then Err.Raise 1001, , XLPyDLLName & " is missing"
End Sub

' Python is started with no cmd.exe around it: the DLL waits two minutes unless its own child has ended.
Private Function XLPyCommand() As String
    Static started As String
    If started = "" Then started = """" & PlainPath(PythonPath()) & """ " & {server_arguments}
    XLPyCommand = started
End Function

' The running server. A thousand cells must not each wait for a start that has just failed.
Private Function Server() As Object
    Const SECONDS_BEFORE_RESTART = 10
    Static failure As String, failedAt As Double
    If failure = "" Or Abs(Timer - failedAt) > SECONDS_BEFORE_RESTART Then
        On Error Resume Next
        Set Server = XLPy()
        failure = ""
        If Err.Number <> 0 Then failure = "it did not start: " & Err.Description
        On Error GoTo 0
        failedAt = Timer
    End If
    If failure <> "" Then Err.Raise 1002, , failure
End Function

' Never Empty, which a cell would show as 0.
Public Function MortalityCall(ByVal source As String, ByVal called As String, arguments)
    Const NOT_AVAILABLE = 2042
    Dim running As Object, answer, reason As String
    On Error GoTo failed
    Set running = Server()
    answer = running.CallUDF("addin.hosts.excel." & source, (called), (arguments))
    If IsEmpty(answer) Then Err.Raise 1003, , "its result was empty"
    If VarType(answer) = vbString Then
        If answer = {not_available} Then answer = CVErr(NOT_AVAILABLE)
    End If
    MortalityCall = answer
    Exit Function
failed:
    reason = Replace(Replace(Err.Description, vbCr, ""), vbLf, " ")
    MortalityCall = "#ERROR: Python did not answer (" & Left$(reason, 150) & "). Run mortality doctor."
    If source = "udfs" Then
        If AsksForNA(arguments) Then MortalityCall = CVErr(NOT_AVAILABLE)
    End If
End Function

' Python reads on_error. This is only for when there is no Python to read it.
Private Function AsksForNA(arguments) As Boolean
    Dim argument, isOneCell As Boolean
    For Each argument In arguments
        isOneCell = True
        If IsObject(argument) Then isOneCell = argument.CountLarge = 1
        If isOneCell Then
            If VarType(argument) = vbString Then
                If InStr(Replace(LCase$(argument), " ", ""), "on_error=na") > 0 Then AsksForNA = True
            End If
        End If
    Next
End Function
