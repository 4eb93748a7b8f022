"""Why a project has no timetable, and which changes to it give one."""
