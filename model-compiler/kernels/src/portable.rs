//! Writes a step as loops in MLIR, for C source, which must keep the object's schedule.

use crate::layer::{Channel, Finish, Rounding, Scale, Term, Width, Work};
use crate::nest::{Axis, Nest, Step};

/// The most channels of a dense layer that share each load of an input.
const SIDE_BY_SIDE: i64 = 4;

struct Writer<'a> {
    nest: Nest<'a>,
    name: &'a str,
    lines: Vec<String>,
    /// The counter of each loop that is open, and its axis.
    open: Vec<(String, Axis)>,
}

fn flat(width: Width) -> String {
    format!("memref<?xi{}, strided<[1], offset: ?>>", width.bits())
}

impl Writer<'_> {
    /// Adds an operation with one result.
    fn value(&mut self, operation: String) -> String {
        let name = format!("%v{}", self.lines.len());
        self.lines.push(format!("{name} = {operation}"));
        name
    }

    fn constant(&mut self, value: impl std::fmt::Display, kind: &str) -> String {
        self.value(format!("arith.constant {value} : {kind}"))
    }

    fn with(&mut self, operation: &str, value: &str, constant: i64) -> String {
        let constant = self.constant(constant, "i32");
        self.value(format!("arith.{operation} {value}, {constant} : i32"))
    }

    /// The index of the current point plus `at`, by one of the axes' strides.
    fn index(&mut self, at: Axis, stride: impl Fn(&Axis) -> i64) -> String {
        let mut index = self.constant(stride(&at), "index");
        for (counter, axis) in self.open.clone().iter().filter(|(_, axis)| stride(axis) != 0) {
            let stride = self.constant(stride(axis), "index");
            let term = self.value(format!("arith.muli {counter}, {stride} : index"));
            index = self.value(format!("arith.addi {index}, {term} : index"));
        }
        index
    }

    fn widened(&mut self, value: String, width: Width) -> String {
        if width == Width::I32 {
            value
        } else {
            self.value(format!("arith.extsi {value} : i{} to i32", width.bits()))
        }
    }

    fn load(&mut self, operand: &str, width: Width, at: Axis, bytes: fn(&Axis) -> i64) -> String {
        let index = self.index(at, |axis| bytes(axis) / width.bytes());
        let element = self.value(format!("memref.load {operand}[{index}] : {}", flat(width)));
        self.widened(element, width)
    }

    /// An element of the global that has `each` of them for each channel.
    fn look_up(&mut self, table: &str, width: Width, each: i64, at: Axis) -> String {
        let kind =
            format!("memref<{}xi{}>", self.nest.layer.channels.len() as i64 * each, width.bits());
        let global = self.value(format!("memref.get_global @{}_{table} : {kind}", self.name));
        let index = self.index(at.plus(self.nest.first, 1), |axis| {
            axis.channel * each + if table == "weights" { axis.tap } else { 0 }
        });
        self.value(format!("memref.load {global}[{index}] : {kind}"))
    }

    /// Loops along `axes` that carry `sums`.
    fn loops(
        &mut self,
        axes: &[Axis],
        sums: Vec<String>,
        body: &dyn Fn(&mut Self, Vec<String>) -> Vec<String>,
    ) -> Vec<String> {
        let Some((&axis, inner)) = axes.split_first() else { return body(self, sums) };
        let [zero, end, one] = [0, axis.trips, 1].map(|value| self.constant(value, "index"));
        let (id, kinds) = (self.lines.len(), vec!["i32"; sums.len()].join(", "));
        let names = |prefix: &str| -> Vec<String> {
            (0..sums.len()).map(|sum| format!("%{prefix}{id}_{sum}")).collect()
        };
        let mut head = format!("scf.for %i{id} = {zero} to {end} step {one}");
        if !sums.is_empty() {
            let starts: Vec<_> =
                names("s").iter().zip(&sums).map(|(own, from)| format!("{own} = {from}")).collect();
            head = format!(
                "{} = {head} iter_args({}) -> ({kinds})",
                names("r").join(", "),
                starts.join(", ")
            );
        }
        self.lines.push(head + " {");
        self.open.push((format!("%i{id}"), axis));
        let next = self.loops(inner, names("s"), body);
        self.open.pop();
        self.lines.push(if sums.is_empty() {
            "}".into()
        } else {
            format!("scf.yield {} : {kinds} }}", next.join(", "))
        });
        names("r")
    }

    /// As the kernels do it, with all but the product in 32 bits. `shift` is one less than the scale's.
    fn scale(
        &mut self,
        value: &str,
        [multiplier, shift]: [String; 2],
        rounding: Rounding,
    ) -> String {
        let [value, multiplier] =
            [value, &multiplier].map(|own| self.value(format!("arith.extsi {own} : i32 to i64")));
        let [half, bits] = [if rounding == Rounding::Once { 0 } else { 1 << 30 }, 31]
            .map(|own| self.constant(own, "i64"));
        let product = self.value(format!("arith.muli {value}, {multiplier} : i64"));
        let product = self.value(format!("arith.addi {product}, {half} : i64"));
        let high = self.value(format!("arith.shrsi {product}, {bits} : i64"));
        let mut high = self.value(format!("arith.trunci {high} : i64 to i32"));
        if rounding == Rounding::Twice {
            let sign = self.with("shrsi", &high, 31);
            high = self.value(format!("arith.addi {high}, {sign} : i32"));
        }
        let twice = self.value(format!("arith.shrsi {high}, {shift} : i32"));
        let twice = self.with("addi", &twice, 1);
        self.with("shrsi", &twice, 1)
    }

    fn known(&mut self, scale: Scale) -> [String; 2] {
        [scale.multiplier, scale.shift - 1].map(|own| self.constant(own, "i32"))
    }

    fn term(&mut self, input: &str, term: Term) -> String {
        let moved = self.with("addi", input, term.offset.into());
        let shifted = self.with("shli", &moved, term.left.into());
        let Some((scale, rounding)) = term.scale else { return shifted };
        let scale = self.known(scale);
        self.scale(&shifted, scale, rounding)
    }

    fn combine(&mut self, sum: &str, at: Axis) -> String {
        let layer = self.nest.layer;
        let input = self.load("%input", layer.input, at, |axis| axis.input);
        let (operation, left, right) = match layer.work {
            Work::Sum => ("addi", sum.to_owned(), input),
            Work::Max => ("maxsi", sum.to_owned(), input),
            Work::Products => {
                let weight =
                    self.look_up("weights", Width::I8, layer.channels[0].weights.len() as i64, at);
                let weight = self.widened(weight, Width::I8);
                ("addi", sum.to_owned(), self.value(format!("arith.muli {input}, {weight} : i32")))
            }
            Work::Add { terms, subtracts } => {
                let other = self.load("%other", layer.input, at, |axis| axis.other);
                (
                    if subtracts { "subi" } else { "addi" },
                    self.term(&input, terms[0]),
                    self.term(&other, terms[1]),
                )
            }
        };
        self.value(format!("arith.{operation} {left}, {right} : i32"))
    }

    fn store(&mut self, mut sum: String, at: Axis) {
        let (layer, width) = (self.nest.layer, self.nest.layer.output());
        if let Finish::Rescale(rescale) = layer.finish {
            let scale = if layer.has_one_scale() {
                self.known(layer.channels[0].scale)
            } else {
                let shift = self.look_up("shifts", Width::I8, 1, at);
                [self.look_up("multipliers", Width::I32, 1, at), self.widened(shift, Width::I8)]
            };
            sum = self.scale(&sum, scale, rescale.rounding);
            for (operation, constant) in
                [("addi", rescale.zero_point), ("maxsi", rescale.least), ("minsi", rescale.most)]
            {
                sum = self.with(operation, &sum, constant.into());
            }
        }
        if width != Width::I32 {
            sum = self.value(format!("arith.trunci {sum} : i32 to i{}", width.bits()));
        }
        let index = self.index(at, |axis| axis.output / width.bytes());
        self.lines.push(format!("memref.store {sum}, %output[{index}] : {}", flat(width)));
    }

    fn outputs(&mut self, points: &[Axis]) {
        let start = |at: &Axis| match self.nest.layer.finish {
            Finish::Accumulate => self.load("%output", Width::I32, *at, |axis| axis.output),
            _ => self.look_up("biases", Width::I32, 1, *at),
        };
        let sums = points.iter().map(start).collect();
        let sums = self.loops(&self.nest.taps.clone(), sums, &|writer, sums| {
            sums.iter().zip(points).map(|(sum, &at)| writer.combine(sum, at)).collect()
        });
        sums.into_iter().zip(points).for_each(|(sum, &at)| self.store(sum, at));
    }

    fn global(&mut self, table: &str, width: Width, of: impl Fn(&Channel) -> Vec<i32>) {
        let values: Vec<_> = self.nest.layer.channels.iter().flat_map(of).collect();
        let bytes = values
            .iter()
            .flat_map(|value| value.to_le_bytes().into_iter().take(width.bytes() as usize));
        let digits: String = bytes
            .flat_map(|byte| [byte >> 4, byte & 15])
            .filter_map(|digit| char::from_digit(digit.into(), 16))
            .collect();
        if self.lines.iter().any(|line| line.contains(&format!("@{}_{table} ", self.name))) {
            let kind = format!("memref<{}xi{}>", values.len(), width.bits());
            self.lines.push(format!(
                "memref.global \"private\" constant @{}_{table} : {kind} = dense<\"0x{digits}\">",
                self.name
            ));
        }
    }
}

/// The function `name` and its globals. It takes its input, its output and any second input as
/// flat memrefs that begin at the step's first elements, and then the step's number.
pub fn portable(step: &Step, name: &str) -> String {
    let (nest, layer) = (Nest::new(step), &step.layer);
    let mut axes = [&nest.pixels[..], &nest.channels[..]].concat();
    let mut points = vec![Axis::ONCE];
    if let Some(last) = axes.last_mut().filter(|last| last.input == 0 && last.channel != 0) {
        let count = (1..=SIDE_BY_SIDE).rev().find(|count| last.trips % count == 0).unwrap_or(1);
        points = crate::nest::points(&[last.scaled(1, count)]);
        *last = last.scaled(count, last.trips / count);
    }
    let other = if step.strides.len() > 2 {
        format!("%other: {}, ", flat(layer.input))
    } else {
        String::new()
    };
    let head = format!(
        "func.func private @{name}(%input: {}, %output: {}, {other}%step: index) {{",
        flat(layer.input),
        flat(layer.output())
    );
    let mut writer =
        Writer { open: vec![("%step".into(), nest.steps)], nest, name, lines: vec![head] };
    writer.loops(&axes, Vec::new(), &|writer, _| {
        writer.outputs(&points);
        Vec::new()
    });
    writer.lines.push("return }".into());
    writer.global("weights", Width::I8, |channel| {
        channel.weights.iter().map(|&own| own.into()).collect()
    });
    writer.global("biases", Width::I32, |channel| vec![channel.bias]);
    writer.global("multipliers", Width::I32, |channel| vec![channel.scale.multiplier]);
    writer.global("shifts", Width::I8, |channel| vec![channel.scale.shift - 1]);
    writer.lines.join("\n")
}
