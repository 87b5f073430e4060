//! Schedules a computation so that fewer bytes are live at once.
