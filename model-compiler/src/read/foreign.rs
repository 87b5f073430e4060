//! Recognises files that cbm does not read, and says how to get one that it does.

use std::path::Path;

const ONNX: &str = "an ONNX model, which cbm does not read. Convert it to linalg with PyPI's \
    torch-mlir, which needs no PyTorch:\n  \
    torch-mlir-import-onnx model.onnx -o torch.mlir\n  \
    torch-mlir-opt torch.mlir -o model.mlir --torch-onnx-to-torch-backend-pipeline \
    --torch-backend-to-linalg-on-tensors-backend-pipeline";

macro_rules! keras {
    ($format:literal) => {
        concat!(
            "a Keras model in the ",
            $format,
            " format, which cbm does not read. Convert it to .tflite, in Python with TensorFlow:\n  ",
            "converter = tf.lite.TFLiteConverter.from_keras_model(tf.keras.models.load_model(FILE))\n  ",
            "open(\"model.tflite\", \"wb\").write(converter.convert())"
        )
    };
}

macro_rules! from_pytorch {
    ($what:literal) => {
        concat!(
            $what,
            ", which cbm does not read. Convert the PyTorch module that it came from, to .tflite ",
            "with ai-edge-torch, or to linalg with torch-mlir:\n  ",
            "ai_edge_torch.convert(module.eval(), example_inputs).export(\"model.tflite\")"
        )
    };
}

const TENSORFLOW: &str = "a TensorFlow graph, which cbm does not read. Convert it to .tflite, in \
    Python with TensorFlow:\n  \
    open(\"model.tflite\", \"wb\").write(tf.lite.TFLiteConverter.from_saved_model(FOLDER).convert())";

/// What a file that is not text is, by its first bytes or else by its extension.
pub fn describe(path: &Path, bytes: &[u8]) -> Option<&'static str> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let head = &bytes[..bytes.len().min(256)];
    let has = |part: &[u8]| head.windows(part.len()).any(|own| own == part);
    let is_zip = head.starts_with(b"PK\x03\x04");
    let extension = match head {
        [0x89, b'H', b'D', b'F', ..] => "h5",
        [_, _, _, _, b'E', b'T', b'0'..=b'9', b'0'..=b'9', ..] => "pte",
        _ if is_zip && (has(b"metadata.json") || has(b"config.json")) => "keras",
        _ if is_zip && has(b"data.pkl") => "pt",
        // Its version, and then the name of what wrote it, or its graph.
        [0x08, 1..=20, 0x12 | 0x3A, ..] if extension != "pb" => "onnx",
        _ => extension.to_str()?,
    };
    Some(match extension {
        "onnx" => ONNX,
        "h5" | "hdf5" => keras!("HDF5 (.h5)"),
        "keras" => keras!(".keras"),
        "pte" => from_pytorch!("an ExecuTorch program (.pte)"),
        "pt" | "pth" | "pt2" => from_pytorch!("a PyTorch file"),
        "pb" => TENSORFLOW,
        _ => return None,
    })
}
