@echo off
rem Installs Spotlens if that is still to do, and starts it. Double-click it, or give it spotlens's arguments.
setlocal

rem A bare "python" may be only a shortcut to the Microsoft Store, so each is tried before it is used.
set "PYTHON="
py -3 -c "pass" >nul 2>&1 && set "PYTHON=py -3"
if not defined PYTHON call python -c "pass" >nul 2>&1 && set "PYTHON=call python"
if not defined PYTHON goto missing

%PYTHON% "%~dp0start.py" %*
set "STATUS=%ERRORLEVEL%"
goto finish

:missing
echo Spotlens needs Python. Install it with the line below, or from python.org, and start again.
echo     winget install Python.Python.3.13
set "STATUS=2"

:finish
rem After a double click the window would close before the reason could be read.
if "%STATUS%"=="2" if "%~1"=="" pause
exit /b %STATUS%
