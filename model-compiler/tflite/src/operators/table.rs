//! Every operator that can be lowered. docs/operators.md has the same list, and the tests take
//! their cases from there, so each type here has been compared with the reference.

use anyhow::Result;

use super::activation::{self, of_floats};
use super::arithmetic::{self, on_pairs};
use super::fused::Activation;
use super::logic::{self, compare};
use super::{Kind, Lowering, control, convert, convolution, custom, gather, layout, logistic};
use super::{matrix, pad, pool, recurrent, reduce, resize, slice, softmax};
use crate::element::Element::{self, *};
use crate::layer::Layer;
use crate::mlir::Tensor;

const FLOAT: &[Element] = &[F32];
const BYTES: &[Element] = &[F32, I8, U8];
const SIGNED: &[Element] = &[F32, I8, I16];
const QUANTIZED: &[Element] = &[F32, I8, U8, I16];
const NUMBERS: &[Element] = &[F32, I8, U8, I16, I32, I64];
const ANY: &[Element] = &[F32, I8, U8, I16, I32, I64, Bool];

const fn one(
    name: &'static str,
    elements: &'static [Element],
    lower: for<'a> fn(&Layer<'a>) -> Result<Tensor<'a>>,
) -> Kind {
    Kind { name, elements, main_input: 0, keeps_state: false, lowering: Lowering::One(lower) }
}

const fn many(
    name: &'static str,
    elements: &'static [Element],
    lower: for<'a> fn(&Layer<'a>) -> Result<Vec<Tensor<'a>>>,
) -> Kind {
    Kind { name, elements, main_input: 0, keeps_state: false, lowering: Lowering::Many(lower) }
}

impl Kind {
    const fn of_input(self, main_input: usize) -> Self {
        Self { main_input, ..self }
    }

    const fn with_state(self) -> Self {
        Self { keeps_state: true, ..self }
    }
}

pub static KINDS: &[Kind] = &[
    one("ABS", &[F32, I8, I16, I32], activation::absolute),
    one("ADD", NUMBERS, arithmetic::add),
    one("ADD_N", &[F32, I8, I32], arithmetic::add_all),
    one("ARG_MAX", &[F32, I8, U8, I32], reduce::arg_max),
    one("ARG_MIN", &[F32, I8, U8, I32], reduce::arg_min),
    many("ASSIGN_VARIABLE", &[F32, I8, I16, I32, I64, Bool], control::assign).of_input(1),
    one("AVERAGE_POOL_2D", QUANTIZED, pool::average),
    one("BATCH_MATMUL", SIGNED, matrix::batch_matmul),
    one("BATCH_TO_SPACE_ND", NUMBERS, layout::batch_to_space),
    one("BROADCAST_ARGS", &[I32, I64], layout::broadcast_args),
    one("BROADCAST_TO", ANY, layout::broadcast_to),
    many("CALL_ONCE", &[], control::call_once),
    one("CAST", &[F32, I8, U8, I16, I32, U32, I64, Bool], convert::cast),
    one("CEIL", FLOAT, |layer| of_floats(layer, "math.ceil")),
    one("CONCATENATION", ANY, slice::concatenation),
    one("CONV_2D", QUANTIZED, convolution::conv),
    one("COS", FLOAT, |layer| of_floats(layer, "math.cos")),
    one("CUMSUM", &[F32, I8, I32, I64], reduce::cumulative_sum),
    many("CUSTOM", &[], custom::call).with_state(),
    one("DEPTHWISE_CONV_2D", QUANTIZED, convolution::depthwise),
    one("DEPTH_TO_SPACE", &[F32, I8, U8, I32, I64], layout::depth_to_space),
    one("DEQUANTIZE", &[I8, U8, I16, F16], convert::dequantize),
    one("DIV", &[F32, I8, U8, I32], arithmetic::divide),
    one("DYNAMIC_UPDATE_SLICE", &[F32, I8, I16, I32, I64, Bool], slice::update_slice),
    one("ELU", &[F32, I8], activation::elu),
    one("EMBEDDING_LOOKUP", &[F32, I8], gather::embedding_lookup).of_input(1),
    one("EQUAL", &[F32, I8, U8, I32, I64, Bool], |layer| compare(layer, |x, y| x.eq(y))),
    one("EXP", &[F32, I8], activation::exponential),
    one("EXPAND_DIMS", ANY, layout::expand_dims),
    one("FILL", &[F32, I8, I16, I32, I64, Bool], layout::fill).of_input(1),
    one("FLOOR", FLOAT, |layer| of_floats(layer, "math.floor")),
    one("FLOOR_DIV", &[F32, I32], arithmetic::floor_divide),
    one("FLOOR_MOD", &[F32, I32], arithmetic::floor_modulus),
    one("FULLY_CONNECTED", QUANTIZED, matrix::fully_connected),
    one("GATHER", ANY, gather::gather),
    one("GATHER_ND", ANY, gather::gather_nd),
    one("GELU", FLOAT, activation::gelu),
    one("GREATER", NUMBERS, |layer| compare(layer, |x, y| x.gt(y))),
    one("GREATER_EQUAL", &[F32, I8, U8, I32, I64], |layer| compare(layer, |x, y| x.ge(y))),
    one("HARD_SWISH", BYTES, activation::hard_swish),
    many("IF", &[], control::branch),
    one("L2_NORMALIZATION", BYTES, softmax::l2_normalization),
    one("L2_POOL_2D", FLOAT, pool::l2),
    one("LEAKY_RELU", QUANTIZED, activation::leaky_relu),
    one("LESS", &[F32, I8, U8, I32, I64], |layer| compare(layer, |x, y| x.lt(y))),
    one("LESS_EQUAL", &[F32, I8, U8, I32, I64], |layer| compare(layer, |x, y| x.le(y))),
    one("LOG", FLOAT, |layer| of_floats(layer, "math.log")),
    one("LOGICAL_AND", &[Bool], |layer| on_pairs(layer, |x, y| x & y)),
    one("LOGICAL_NOT", &[Bool], |layer| Ok(layer.input(0)?.map(|x| !x))),
    one("LOGICAL_OR", &[Bool], |layer| on_pairs(layer, |x, y| x | y)),
    one("LOGISTIC", QUANTIZED, logistic::logistic),
    one("LOG_SOFTMAX", BYTES, softmax::log_softmax),
    one("MAXIMUM", NUMBERS, arithmetic::maximum),
    one("MAX_POOL_2D", QUANTIZED, pool::max),
    one("MEAN", QUANTIZED, reduce::mean),
    one("MINIMUM", NUMBERS, arithmetic::minimum),
    one("MIRROR_PAD", NUMBERS, pad::mirror),
    one("MUL", NUMBERS, arithmetic::multiply),
    one("NEG", &[F32, I32, I64], |layer| Ok(layer.input(0)?.map(|x| -x))),
    one("NOT_EQUAL", &[F32, I8, U8, I32, I64, Bool], |layer| compare(layer, |x, y| !x.eq(y))),
    one("PACK", NUMBERS, slice::pack),
    one("PAD", NUMBERS, pad::pad),
    one("PADV2", NUMBERS, pad::pad),
    one("POW", FLOAT, arithmetic::power),
    one("PRELU", QUANTIZED, activation::prelu),
    one("QUANTIZE", &[F32, I8, U8, I16, I32], convert::quantize),
    one("READ_VARIABLE", &[], control::read),
    one("REDUCE_ALL", &[Bool], reduce::all),
    one("REDUCE_ANY", &[Bool], reduce::any),
    one("REDUCE_MAX", NUMBERS, reduce::max),
    one("REDUCE_MIN", NUMBERS, reduce::min),
    one("REDUCE_PROD", &[F32, I32], reduce::product),
    one("RELU", QUANTIZED, |layer| activation::clamp(layer, Activation::RELU)),
    one("RELU6", QUANTIZED, activation::relu_6),
    one("RELU_0_TO_1", BYTES, |layer| activation::clamp(layer, Activation(Some(0.0), Some(1.0)))),
    one("RELU_N1_TO_1", BYTES, |layer| activation::clamp(layer, Activation::RELU_1)),
    one("RESHAPE", &[F32, I8, U8, I16, I32, U32, I64, Bool], layout::reshape),
    one("RESIZE_BILINEAR", QUANTIZED, resize::bilinear),
    one("RESIZE_NEAREST_NEIGHBOR", QUANTIZED, resize::nearest),
    one("REVERSE_V2", ANY, layout::reverse),
    one("ROUND", FLOAT, activation::round),
    one("RSQRT", SIGNED, activation::inverse_root),
    one("SELECT_V2", ANY, logic::select).of_input(1),
    one("SHAPE", ANY, layout::shape_of),
    one("SIN", FLOAT, |layer| of_floats(layer, "math.sin")),
    one("SLICE", ANY, slice::slice),
    one("SOFTMAX", QUANTIZED, softmax::softmax),
    one("SPACE_TO_BATCH_ND", NUMBERS, layout::space_to_batch),
    one("SPACE_TO_DEPTH", &[F32, I8, U8, I32, I64], layout::space_to_depth),
    many("SPLIT", &[F32, I8, U8, I16, I32], slice::split).of_input(1),
    many("SPLIT_V", NUMBERS, slice::split_unevenly),
    one("SQRT", FLOAT, |layer| of_floats(layer, "math.sqrt")),
    one("SQUARE", FLOAT, |layer| Ok(layer.input(0)?.map(|x| x * x))),
    one("SQUARED_DIFFERENCE", &[F32, I8, I16, I32], arithmetic::squared_difference),
    one("SQUEEZE", ANY, layout::squeeze),
    one("STRIDED_SLICE", ANY, slice::strided_slice),
    one("SUB", NUMBERS, arithmetic::subtract),
    one("SUM", NUMBERS, reduce::sum),
    one("SVDF", &[F32, I8], recurrent::svdf).with_state(),
    one("TANH", QUANTIZED, logistic::tanh),
    one("TILE", &[F32, I8, U8, I32, I64, Bool], layout::tile),
    one("TRANSPOSE", ANY, layout::transpose),
    one("TRANSPOSE_CONV", QUANTIZED, convolution::transposed).of_input(2),
    one("UNIDIRECTIONAL_SEQUENCE_LSTM", SIGNED, recurrent::lstm).with_state(),
    many("UNPACK", &[F32, I8, U8, I16, I32, Bool], slice::unpack),
    one("VAR_HANDLE", &[], control::handle),
    many("WHILE", &[], control::repeat),
    one("ZEROS_LIKE", &[F32, I8, I32, I64], layout::zeros_like),
];
