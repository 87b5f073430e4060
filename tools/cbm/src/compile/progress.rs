//! Tells the user what a long compilation is doing.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// Work that ends sooner shows nothing.
const QUIET: Duration = Duration::from_secs(2);
const TICK: Duration = Duration::from_millis(250);

enum Message {
    Activity(String),
    Line(String),
    Stop,
}

/// A line on the standard error: redrawn on a terminal, and repeated elsewhere.
pub struct Progress {
    sender: Sender<Message>,
    thread: Option<JoinHandle<()>>,
}

impl Progress {
    pub fn start() -> Self {
        let (sender, receiver) = mpsc::channel();
        let thread = thread::spawn(move || {
            let (start, terminal) = (Instant::now(), io::stderr().is_terminal());
            let (mut activity, mut due, mut erase) = (String::new(), QUIET, "");
            // Progress that cannot be shown is no reason to stop.
            let write = |text: &str| drop(io::stderr().write_all(text.as_bytes()));
            loop {
                match receiver.recv_timeout(TICK) {
                    Ok(Message::Activity(next)) => activity = next,
                    Ok(Message::Line(line)) => write(&format!("{erase}{line}\n")),
                    Err(RecvTimeoutError::Timeout) => {}
                    Ok(Message::Stop) | Err(RecvTimeoutError::Disconnected) => return write(erase),
                }
                if start.elapsed() >= due {
                    let line = format!("cbm: {activity} ({} s)", start.elapsed().as_secs());
                    write(&format!("{erase}{line}{}", if terminal { "" } else { "\n" }));
                    if terminal { erase = "\r\x1b[K" } else { due = start.elapsed() + QUIET }
                }
            }
        });
        Self { sender, thread: Some(thread) }
    }
}

impl cbm_compiler::Progress for Progress {
    fn show(&self, activity: &str) {
        drop(self.sender.send(Message::Activity(activity.to_owned())));
    }

    fn say(&self, line: &str) {
        drop(self.sender.send(Message::Line(line.to_owned())));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        drop(self.sender.send(Message::Stop));
        drop(self.thread.take().map(JoinHandle::join));
    }
}
