//! Generates a program from the fuzzer's bytes, plans it every way, checks and runs the plans.

#![no_main]

#[path = "../../rust-core/tests/fuzzing/mod.rs"]
mod fuzzing;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fuzzing::generate_plan_check(bytes);
});
