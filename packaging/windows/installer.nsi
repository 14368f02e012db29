; Compiled by installer.py, which defines VERSION, APPLICATION (the folder to install), REMOVALS and INSTALLER.
Unicode true
Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

!include LogicLib.nsh
!include MUI2.nsh
!include WinMessages.nsh

!define NAME "DNR Desktop"
!define STUDY_TYPE "DNRDesktop.Study"
!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\DNRDesktop"
!define PYTHON "$INSTDIR\python\python.exe"
!define PYTHON_WITHOUT_CONSOLE "$INSTDIR\python\pythonw.exe"
!define ICON "$INSTDIR\dnr-desktop.ico"

Name "${NAME}"
OutFile "${INSTALLER}"
InstallDir "$LOCALAPPDATA\Programs\${NAME}"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" InstallLocation
BrandingText "${NAME} ${VERSION}"
VIProductVersion "${VERSION}.0"
VIAddVersionKey /LANG=0 ProductName "${NAME}"
VIAddVersionKey /LANG=0 FileDescription "${NAME} installer"
VIAddVersionKey /LANG=0 FileVersion "${VERSION}"
VIAddVersionKey /LANG=0 LegalCopyright "See THIRD-PARTY-NOTICES.txt"

!define MUI_ICON "${APPLICATION}/dnr-desktop.ico"
!define MUI_UNICON "${MUI_ICON}"
!define MUI_FINISHPAGE_RUN "${PYTHON_WITHOUT_CONSOLE}"
!define MUI_FINISHPAGE_RUN_PARAMETERS "-m dnr_desktop"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English
!insertmacro MUI_LANGUAGE PortugueseBR

LangString Preparing ${LANG_ENGLISH} "Preparing the search for this computer. This can take a minute."
LangString Preparing ${LANG_PORTUGUESEBR} "Preparando a busca para este computador. Isso pode levar um minuto."
LangString Running ${LANG_ENGLISH} "${NAME} is running. Save your study, close it, and try again."
LangString Running ${LANG_PORTUGUESEBR} "O ${NAME} está em execução. Salve o estudo, feche-o e tente novamente."
LangString Study ${LANG_ENGLISH} "${NAME} study"
LangString Study ${LANG_PORTUGUESEBR} "Estudo do ${NAME}"

; Windows lets nobody write to a library that a program has loaded.
!macro StopIfRunning
  ${If} ${FileExists} "$INSTDIR\python\python311.dll"
    ${Do}
      ClearErrors
      FileOpen $0 "$INSTDIR\python\python311.dll" a
      ${IfNot} ${Errors}
        FileClose $0
        ${Break}
      ${EndIf}
      ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "$(Running)" /SD IDCANCEL IDCANCEL`
        Abort
      ${EndIf}
    ${Loop}
  ${EndIf}
!macroend

!macro AnnounceChanges
  SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section Install
  !insertmacro StopIfRunning
  ; An earlier release's modules must not linger among these.
  ${If} ${FileExists} "$INSTDIR\Uninstall.exe"
    ExecWait '"$INSTDIR\Uninstall.exe" /S _?=$INSTDIR'
  ${EndIf}
  SetOutPath "$INSTDIR"
  File /r "${APPLICATION}/*"
  WriteUninstaller "$INSTDIR\Uninstall.exe"

  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "${NAME}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "${ICON}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\Uninstall.exe"'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1

  WriteRegStr HKCU "Software\Classes\.dnr" "" "${STUDY_TYPE}"
  WriteRegStr HKCU "Software\Classes\${STUDY_TYPE}" "" "$(Study)"
  WriteRegStr HKCU "Software\Classes\${STUDY_TYPE}\DefaultIcon" "" "${ICON}"
  WriteRegStr HKCU "Software\Classes\${STUDY_TYPE}\shell\open" FriendlyAppName "${NAME}"
  WriteRegStr HKCU "Software\Classes\${STUDY_TYPE}\shell\open\command" "" '"${PYTHON_WITHOUT_CONSOLE}" -m dnr_desktop "%1"'

  ; The shortcut starts in this folder.
  SetOutPath "$DOCUMENTS"
  CreateShortcut "$SMPROGRAMS\${NAME}.lnk" "${PYTHON_WITHOUT_CONSOLE}" "-m dnr_desktop" "${ICON}"

  nsExec::ExecToLog '"${PYTHON}" "$INSTDIR\python\user_path.py" add "$INSTDIR\bin"'
  Pop $0
  !insertmacro AnnounceChanges

  ; If this fails, the first study does the same, and only takes longer.
  DetailPrint "$(Preparing)"
  nsExec::ExecToLog '"${PYTHON}" "$INSTDIR\python\prepare.py"'
  Pop $0
SectionEnd

Section Uninstall
  !insertmacro StopIfRunning
  nsExec::ExecToLog '"${PYTHON}" "$INSTDIR\python\user_path.py" remove "$INSTDIR\bin"'
  Pop $0
  Delete "$SMPROGRAMS\${NAME}.lnk"
  ReadRegStr $0 HKCU "Software\Classes\.dnr" ""
  ${If} $0 == "${STUDY_TYPE}"
    DeleteRegKey HKCU "Software\Classes\.dnr"
  ${EndIf}
  DeleteRegKey HKCU "Software\Classes\${STUDY_TYPE}"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
  !insertmacro AnnounceChanges

  ; File by file, so that a study stays even if it was saved in here.
  SetOutPath "$TEMP"
  !include "${REMOVALS}"
  Delete "$INSTDIR\Uninstall.exe"
  RMDir "$INSTDIR"
SectionEnd
