//! Runs a child process and accounts for what it used.

use std::fs::File;
use std::io::{Read, Seek};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

/// A process that exited with status 0.
pub struct Finished {
    pub stdout: String,
    pub stderr: String,
    /// User and system time.
    pub cpu_seconds: f64,
    /// Its largest resident set.
    pub peak_bytes: u64,
}

/// Runs `command` to its end. A failure's message has the start of what it printed.
pub fn run(command: &mut Command) -> Result<Finished> {
    // Files rather than pipes, which would fill while we wait.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let child = command
        .stdin(Stdio::null())
        .stdout(stdout.try_clone()?)
        .stderr(stderr.try_clone()?)
        .spawn();
    let program = command.get_program().display();
    let used = child.with_context(|| format!("cannot run {program}"))?.wait4()?;
    let stderr = contents(stderr)?;
    let status = used.status;
    ensure!(status.success(), "{program} failed ({status}):\n{stderr:.4000}");
    Ok(Finished {
        stdout: contents(stdout)?,
        stderr,
        cpu_seconds: (used.rusage.utime + used.rusage.stime).as_secs_f64(),
        peak_bytes: used.rusage.maxrss,
    })
}

fn contents(mut file: File) -> Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
