//! Calls `lib/Driver/Driver.cpp`, and gathers what it tells.

use std::ffi::c_void;
use std::slice;

use anyhow::{Context, Result, anyhow};
use serde::Serialize;

use crate::{Interface, Options, Progress, Stages};

/// More would bury the cause.
const MOST_LINES: usize = 8;
/// A message may quote a whole tensor of weights.
const LONGEST_MESSAGE: usize = 400;
/// The passes speak of options and functions that the user of this command never named.
const REWORDINGS: [(&str, &str); 5] = [
    ("'strict' forbids leaving this allocation on the heap", "this buffer cannot go in the arena"),
    ("more than the capacity of", "more than --ram"),
    ("'banks'", "--banks"),
    ("the input from '__cbm_read", "input "),
    ("' is read whole", " is read whole"),
];

#[derive(Serialize)]
pub struct Request<'a> {
    #[serde(flatten)]
    pub options: &'a Options,
    pub report: &'a str,
    /// What messages call the model.
    pub file: &'a str,
    /// What they call its MLIR, whose lines they count.
    pub source: &'a str,
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Text {
    data: *const u8,
    size: usize,
}

impl Text {
    fn of(bytes: &[u8]) -> Self {
        Self { data: bytes.as_ptr(), size: bytes.len() }
    }

    /// # Safety
    /// The bytes must outlive `'a`.
    unsafe fn bytes<'a>(self) -> &'a [u8] {
        // SAFETY: only an empty text has a null pointer.
        if self.size == 0 { &[] } else { unsafe { slice::from_raw_parts(self.data, self.size) } }
    }
}

type Listener = unsafe extern "C" fn(state: *mut c_void, kind: Text, label: Text, contents: Text);

unsafe extern "C" {
    fn cbmCompile(request: Text, model: Text, listener: Listener, state: *mut c_void);
}

struct Events<'a> {
    file: &'a str,
    progress: &'a dyn Progress,
    activity: String,
    /// The first error and its details.
    error: Vec<String>,
    errors: usize,
    stages: &'a mut Stages,
    object: Option<(String, Vec<u8>)>,
    source: Option<Vec<u8>>,
}

impl Events<'_> {
    fn is_reading(&self) -> bool {
        self.activity.starts_with("reading")
    }

    fn hear(&mut self, kind: &[u8], label: String, contents: &[u8]) {
        match kind {
            b"stage" => {
                self.activity = String::from_utf8_lossy(contents).into_owned();
                self.progress.show(&self.activity);
            }
            b"ir" => self.stages.push((label, contents.to_vec())),
            b"object" => self.object = Some((label, contents.to_vec())),
            b"source" => self.source = Some(contents.to_vec()),
            b"note" => self.progress.say(&format!("cbm: note: {}", located(&label, contents))),
            b"error" | b"detail" => {
                self.errors += usize::from(kind == b"error");
                // The parser's details list all that it knows.
                if self.errors == 1 && (kind == b"error" || !self.is_reading()) {
                    self.error.push(located(&label, contents));
                }
            }
            _ => self.error.push(format!(
                "{}: MLIR or LLVM crashed while {}; the model may be malformed",
                self.file, self.activity
            )),
        }
    }

    fn failure(&mut self) -> anyhow::Error {
        if self.error.len() > MOST_LINES {
            let more = self.error.split_off(MOST_LINES - 1).len();
            self.error.push(format!("and {more} more"));
        }
        if self.is_reading() && !self.error.is_empty() {
            self.error.push(
                "cbm compiles .tflite files, and MLIR 22 in TOSA or linalg on tensors".to_owned(),
            );
        }
        anyhow!(self.error.join("\n  "))
    }
}

/// One line, which a name from the model cannot make the terminal act on.
fn located(place: &str, message: &[u8]) -> String {
    let message = String::from_utf8_lossy(message).into_owned();
    // A bank's capacity is its own size.
    let message = if message.starts_with("bank '") {
        message.replace("the capacity of", "its size of")
    } else {
        message
    };
    let message = REWORDINGS.iter().fold(message, |text, (from, to)| text.replace(from, to));
    let mut short: String = message.chars().take(LONGEST_MESSAGE).collect();
    if short.len() < message.len() {
        short.push_str("...");
    }
    let line = if place.is_empty() { short } else { format!("{place}: {short}") };
    line.replace(char::is_control, " ")
}

unsafe extern "C" fn listen(state: *mut c_void, kind: Text, label: Text, contents: Text) {
    // SAFETY: `state` is the `Events` that `compile` lent, and the texts last for this call.
    let (events, kind, label, contents) =
        unsafe { (&mut *state.cast::<Events>(), kind.bytes(), label.bytes(), contents.bytes()) };
    events.hear(kind, String::from_utf8_lossy(label).into_owned(), contents);
}

/// What is known of the model, its object file, and its C source if that was asked for.
pub fn compile(
    request: &Request,
    model: &[u8],
    progress: &dyn Progress,
    stages: &mut Stages,
) -> Result<(Interface, Vec<u8>, Option<Vec<u8>>)> {
    let mut events = Events {
        file: request.file,
        progress,
        activity: String::new(),
        error: Vec::new(),
        errors: 0,
        stages,
        object: None,
        source: None,
    };
    let request = serde_json::to_vec(request).expect("a request is plain data");
    // SAFETY: the texts and `events` outlive the call, which uses `events` from one thread.
    unsafe { cbmCompile(Text::of(&request), Text::of(model), listen, (&raw mut events).cast()) };
    match events.object.take() {
        Some((facts, object)) => serde_json::from_str(&facts)
            .map(|interface| (interface, object, events.source))
            .context("cannot describe the model's inputs and outputs"),
        None => Err(events.failure()),
    }
}
