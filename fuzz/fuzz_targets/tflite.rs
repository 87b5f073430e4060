//! Takes the fuzzer's bytes as a .tflite file, and as C source. Neither may cause a panic.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = cbm_tflite::lower(bytes, &Default::default());
    let _ = cbm_tflite::from_c_array(bytes);
});
