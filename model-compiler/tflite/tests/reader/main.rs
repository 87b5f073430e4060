//! What can be tested without MLIR. test/tflite compares the results with the interpreters.

mod c_array;
mod damaged;
mod manual;
