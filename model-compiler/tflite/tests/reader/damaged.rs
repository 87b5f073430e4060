//! A damaged file gives an error or a model, and never a panic.
//!
//! `CBM_DAMAGE_ROUNDS` asks for more rounds, and `CBM_DAMAGE_FOLDER` names other files to damage.

use std::path::{Path, PathBuf};
use std::{env, fs, panic};

use cbm_tflite::{Request, lower};

fn samples() -> Vec<(PathBuf, Vec<u8>)> {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test/tflite/Inputs");
    let folder = env::var_os("CBM_DAMAGE_FOLDER").map_or(own, PathBuf::from);
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut all: Vec<_> = paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect();
    all.retain(|(_, bytes)| cbm_tflite::is_tflite(bytes));
    all.sort();
    assert!(!all.is_empty());
    all
}

/// Most changes are to small numbers, which are sizes, indices and options. They leave a file that
/// reads, and so reach the operators.
fn damage(file: &mut [u8], dice: &mut fastrand::Rng) {
    let words = file.as_chunks_mut::<4>().0;
    for _ in 0..dice.usize(1..=3) {
        let mut tries = (0..dice.usize(1..8)).map(|_| dice.usize(..words.len())).peekable();
        let first = *tries.peek().unwrap();
        let at =
            tries.find(|&at| (-1..=16).contains(&i32::from_le_bytes(words[at]))).unwrap_or(first);
        let old = i32::from_le_bytes(words[at]);
        let new = match dice.u8(..6) {
            0 | 1 => dice.i32(-2..8),
            2 => old.wrapping_add(dice.i32(-4..=4)),
            3 => old ^ dice.i32(0..256) << (8 * dice.u32(..4)),
            4 => 1 << dice.u32(..32),
            _ => [i32::MAX, 0x7F80_0000, dice.i32(..)][dice.usize(..3)],
        };
        words[at] = new.to_le_bytes();
    }
}

#[test]
fn a_changed_file_never_panics() {
    let rounds = env::var("CBM_DAMAGE_ROUNDS").map_or(300, |text| text.parse().unwrap());
    let (mut lowered, mut refused, mut panics) = (0, 0, Vec::new());
    for (path, sound) in samples() {
        for seed in 0..rounds {
            let mut file = sound.clone();
            damage(&mut file, &mut fastrand::Rng::with_seed(seed));
            match panic::catch_unwind(|| lower(&file, &Request::default()).is_ok()) {
                Ok(true) => lowered += 1,
                Ok(false) => refused += 1,
                Err(_) => panics.push(format!("{}, seed {seed}", path.display())),
            }
        }
    }
    assert_eq!(panics, [""; 0]);
    assert!(lowered > 0 && refused > 0);
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for (path, sound) in samples() {
        assert!(lower(&sound, &Request::default()).is_ok(), "{}", path.display());
        // The last bytes may be padding, or a part that is never read.
        for length in (0..sound.len() / 2).step_by(7) {
            let result = lower(&sound[..length], &Request::default());
            assert!(result.is_err(), "{} at {length} bytes", path.display());
        }
    }
}
