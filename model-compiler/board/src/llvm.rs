//! The parts of LLVM's C interface that make an object out of IR, and load objects into this
//! process. The compiler has linked LLVM in, so neither needs a tool on the user's machine.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::{ptr, slice};

use anyhow::{Result, bail};

type Ref = *mut c_void;
type Message = *mut c_char;
type Name = *const c_char;

unsafe extern "C" {
    /// In the compiler's `Backend/Object.cpp`.
    fn cbmInitializeTargets();
    fn LLVMContextCreate() -> Ref;
    fn LLVMContextDispose(context: Ref);
    fn LLVMCreateMemoryBufferWithMemoryRangeCopy(data: *const u8, size: usize, name: Name) -> Ref;
    fn LLVMGetBufferStart(buffer: Ref) -> *const u8;
    fn LLVMGetBufferSize(buffer: Ref) -> usize;
    fn LLVMDisposeMemoryBuffer(buffer: Ref);
    fn LLVMParseIRInContext(context: Ref, text: Ref, module: &mut Ref, why: &mut Message) -> c_int;
    fn LLVMSetTarget(module: Ref, triple: Name);
    fn LLVMSetModuleInlineAsm2(module: Ref, text: *const u8, size: usize);
    fn LLVMGetDefaultTargetTriple() -> Message;
    fn LLVMGetTargetFromTriple(triple: Name, target: &mut Ref, why: &mut Message) -> c_int;
    fn LLVMCreateTargetMachine(
        target: Ref,
        triple: Name,
        cpu: Name,
        features: Name,
        level: c_int,
        relocation: c_int,
        code_model: c_int,
    ) -> Ref;
    fn LLVMDisposeTargetMachine(machine: Ref);
    fn LLVMCreatePassBuilderOptions() -> Ref;
    fn LLVMDisposePassBuilderOptions(options: Ref);
    fn LLVMRunPasses(module: Ref, passes: Name, machine: Ref, options: Ref) -> Ref;
    fn LLVMTargetMachineEmitToMemoryBuffer(
        machine: Ref,
        module: Ref,
        kind: c_int,
        why: &mut Message,
        buffer: &mut Ref,
    ) -> c_int;
    fn LLVMGetErrorMessage(error: Ref) -> Message;
    fn LLVMOrcCreateLLJIT(jit: &mut Ref, builder: Ref) -> Ref;
    fn LLVMOrcLLJITGetMainJITDylib(jit: Ref) -> Ref;
    fn LLVMOrcLLJITAddObjectFile(jit: Ref, library: Ref, object: Ref) -> Ref;
    fn LLVMOrcLLJITLookup(jit: Ref, address: &mut u64, name: Name) -> Ref;
}

const OPTIMISED: c_int = 2;
const STATIC: c_int = 1;
const POSITION_INDEPENDENT: c_int = 2;
const OBJECT_FILE: c_int = 1;

/// The kind of processor that code is generated for.
#[derive(Clone, Copy)]
pub struct Machine {
    /// None for the machine that cbm runs on.
    pub triple: Option<&'static CStr>,
    pub features: &'static CStr,
}

/// # Safety
/// If `failed` is not 0, `why` must be a C string.
unsafe fn check(failed: c_int, why: Message) -> Result<()> {
    if failed != 0 {
        // SAFETY: the caller promises it.
        bail!("LLVM: {}", unsafe { CStr::from_ptr(why) }.to_string_lossy().trim());
    }
    Ok(())
}

/// # Safety
/// `error` must be null, or an error that LLVM has returned.
unsafe fn check_error(error: Ref) -> Result<()> {
    // SAFETY: every error has a message.
    if error.is_null() { Ok(()) } else { unsafe { check(1, LLVMGetErrorMessage(error)) } }
}

fn buffer_of(bytes: &[u8]) -> Ref {
    // SAFETY: the bytes are copied.
    unsafe { LLVMCreateMemoryBufferWithMemoryRangeCopy(bytes.as_ptr(), bytes.len(), c"".as_ptr()) }
}

/// The object file of `ir` and `assembly`. Only functions marked `alwaysinline` are inlined.
pub fn compile(ir: &str, assembly: &str, machine: Machine) -> Result<Vec<u8>> {
    let null = ptr::null_mut();
    let (mut target, mut module, mut buffer, mut why) = (null, null, null, ptr::null_mut());
    // SAFETY: each handle is checked before it is used. The parser owns its text, and the context
    // its module.
    unsafe {
        cbmInitializeTargets();
        let (triple, relocation) = match machine.triple {
            Some(triple) => (triple.as_ptr(), STATIC),
            None => (LLVMGetDefaultTargetTriple().cast_const(), POSITION_INDEPENDENT),
        };
        check(LLVMGetTargetFromTriple(triple, &mut target, &mut why), why)?;
        let (cpu, features) = (c"".as_ptr(), machine.features.as_ptr());
        let generator =
            LLVMCreateTargetMachine(target, triple, cpu, features, OPTIMISED, relocation, 0);

        // The parser fixes each access's alignment by the layout, so it must know that already.
        let layout = if machine.triple.is_some() { "e-p:32:32-i64:64" } else { "e-i64:64" };
        let text = buffer_of(format!("target datalayout = \"{layout}\"\n{ir}").as_bytes());
        let context = LLVMContextCreate();
        check(LLVMParseIRInContext(context, text, &mut module, &mut why), why)?;
        LLVMSetTarget(module, triple);
        LLVMSetModuleInlineAsm2(module, assembly.as_ptr(), assembly.len());
        let options = LLVMCreatePassBuilderOptions();
        check_error(LLVMRunPasses(module, c"verify,always-inline".as_ptr(), generator, options))?;
        let failed = LLVMTargetMachineEmitToMemoryBuffer(
            generator,
            module,
            OBJECT_FILE,
            &mut why,
            &mut buffer,
        );
        check(failed, why)?;

        let object = slice::from_raw_parts(LLVMGetBufferStart(buffer), LLVMGetBufferSize(buffer));
        let object = object.to_vec();
        LLVMDisposeMemoryBuffer(buffer);
        LLVMDisposePassBuilderOptions(options);
        LLVMDisposeTargetMachine(generator);
        LLVMContextDispose(context);
        Ok(object)
    }
}

/// Links `objects` with this process's libraries, for as long as it lasts. Returns the address of
/// the function `entry`.
pub fn load(objects: &[&[u8]], entry: &str) -> Result<*const ()> {
    let (mut jit, mut address, entry) = (ptr::null_mut(), 0, CString::new(entry)?);
    // SAFETY: the handle is checked before it is used, and it takes over the buffers.
    unsafe {
        cbmInitializeTargets();
        check_error(LLVMOrcCreateLLJIT(&mut jit, ptr::null_mut()))?;
        for object in objects {
            let library = LLVMOrcLLJITGetMainJITDylib(jit);
            check_error(LLVMOrcLLJITAddObjectFile(jit, library, buffer_of(object)))?;
        }
        check_error(LLVMOrcLLJITLookup(jit, &mut address, entry.as_ptr()))?;
    }
    Ok(address as *const ())
}
