//! Runs a model on this machine.

use std::collections::BTreeSet;
use std::ffi::CString;
use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::ExitStatus;
use std::{io, mem};

use anyhow::{Context, Result, bail, ensure};
use object::{Object, ObjectSymbol};

use crate::driver::{self, MISREAD, TRAPPED};
use crate::llvm::{self, Machine};

/// What `cbm.misread` of `runtime/host.ll` exits with.
const MISREAD_CODE: i32 = 2;

/// Runs `driver` and the `objects` that it calls. They read `inputs` in `folder`, and write
/// `outputs` there.
pub fn run(driver: &str, objects: &[&[u8]], folder: &Path) -> Result<()> {
    ensure!(size_of::<usize>() == 8, "models run only on a 64-bit host; give a --target");
    let ir = format!("{}\n{driver}", include_str!("../runtime/host.ll"));
    let driver = llvm::compile(&ir, "", Machine { triple: None, features: c"" })?;
    let objects = [objects, &[&driver[..]]].concat();
    check_needs(&objects)?;
    let main = llvm::load(&objects, "cbm.main")?;
    // SAFETY: the driver defines it with this type.
    let main = unsafe { mem::transmute::<*const (), extern "C" fn()>(main) };

    let inputs = File::open(folder.join("inputs"))?;
    let outputs = fs::File::create(folder.join("outputs"))?;
    let status = in_child(main, &inputs, &outputs).context("cannot start the model")?;
    match (status.code(), status.signal()) {
        (Some(0), _) => Ok(()),
        (Some(MISREAD_CODE), _) => bail!(MISREAD),
        (_, Some(libc::SIGILL | libc::SIGTRAP)) => bail!("the model {TRAPPED}"),
        (_, Some(_)) => bail!("the model crashed with {status}"),
        _ => bail!("cannot pass the inputs and outputs through {}", folder.display()),
    }
}

/// LLVM's own message for a missing function would bury its name.
fn check_needs(objects: &[&[u8]]) -> Result<()> {
    let (mut needed, mut defined) = (BTreeSet::new(), BTreeSet::from(["_GLOBAL_OFFSET_TABLE_"]));
    for object in objects {
        for symbol in object::File::parse(*object)?.symbols().filter(|found| found.is_global()) {
            if symbol.is_undefined() { &mut needed } else { &mut defined }.insert(symbol.name()?);
        }
    }
    let is_missing = |name: &&str| {
        // SAFETY: the name is a C string, and the address is not used.
        let find = |name: CString| unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) };
        CString::new(*name).map(find).is_ok_and(|address| address.is_null())
    };
    let missing: Vec<&str> = needed.difference(&defined).copied().filter(is_missing).collect();
    ensure!(missing.is_empty(), driver::undefined(&missing));
    Ok(())
}

/// A model that traps then takes only its own process with it.
fn in_child(main: extern "C" fn(), inputs: &File, outputs: &File) -> io::Result<ExitStatus> {
    // SAFETY: the child runs none of this program's code but these system calls.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
            if libc::dup2(inputs.as_raw_fd(), 0) < 0 || libc::dup2(outputs.as_raw_fd(), 3) < 0 {
                libc::_exit(1);
            }
            main();
            libc::_exit(0);
        }
        let mut status = 0;
        if child < 0 || libc::waitpid(child, &mut status, 0) < 0 {
            return Err(io::Error::last_os_error());
        }
        Ok(ExitStatus::from_raw(status))
    }
}
