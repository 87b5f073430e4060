//! Sums, means and fits over measured programs.

use super::measure::Measured;
use crate::output::plot::Series;

/// Some programs, in order of generation.
pub struct Population<'a>(pub Vec<&'a Measured>);

impl<'a> Population<'a> {
    pub fn filter(&self, keep: impl Fn(&Measured) -> bool) -> Self {
        Self(self.0.iter().copied().filter(|m| keep(m)).collect())
    }

    pub fn last_generation(&self) -> u32 {
        self.0.last().map_or(0, |last| last.stages.generation)
    }

    /// The programs of the last generation.
    pub fn largest(&self) -> Self {
        self.filter(|m| m.stages.generation == self.last_generation())
    }

    pub fn sum(&self, figure: impl Fn(&Measured) -> f64) -> f64 {
        self.0.iter().map(|m| figure(m)).sum()
    }

    pub fn mean(&self, figure: impl Fn(&Measured) -> f64) -> f64 {
        self.sum(figure) / self.0.len() as f64
    }

    pub fn max(&self, figure: impl Fn(&Measured) -> f64) -> f64 {
        self.0.iter().map(|m| figure(m)).fold(f64::NAN, f64::max)
    }

    /// How many programs `holds` is true of, as `3 of 6`.
    pub fn tally(&self, holds: impl Fn(&Measured) -> bool) -> String {
        format!("{} of {}", self.filter(holds).0.len(), self.0.len())
    }

    /// The mean of `figure` in each generation.
    pub fn by_generation(&self, name: &str, figure: impl Fn(&Measured) -> f64) -> Series {
        let generations = self.0.chunk_by(|a, b| a.stages.generation == b.stages.generation);
        let point = |programs: &[&'a Measured]| {
            let generation = f64::from(programs[0].stages.generation);
            (generation, Self(programs.to_vec()).mean(&figure))
        };
        Series { name: name.into(), points: generations.map(point).collect(), joined: true }
    }

    /// One point for each program.
    pub fn scatter(&self, name: &str, point: impl Fn(&Measured) -> (f64, f64)) -> Series {
        Series {
            name: name.into(),
            points: self.0.iter().map(|m| point(m)).collect(),
            joined: false,
        }
    }
}

/// The least-squares line through some points.
#[derive(Debug, PartialEq)]
pub struct Fit {
    pub intercept: f64,
    pub slope: f64,
    pub r_squared: f64,
}

impl Fit {
    pub fn new(points: &[(f64, f64)]) -> Self {
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            points.iter().map(|&(x, y)| of(x, y)).sum::<f64>() / points.len() as f64
        };
        let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
        let covariance = mean(&|x, y| (x - mean_x) * (y - mean_y));
        let slope = covariance / mean(&|x, _| (x - mean_x).powi(2));
        Self {
            intercept: mean_y - slope * mean_x,
            slope,
            r_squared: slope * covariance / mean(&|_, y| (y - mean_y).powi(2)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fit_matches_one_worked_by_hand() {
        let fit = Fit::new(&[(0.0, 1.0), (0.0, 3.0), (2.0, 5.0), (2.0, 7.0)]);
        let expected = Fit { intercept: 2.0, slope: 2.0, r_squared: 0.8 };
        assert_eq!(fit, expected);
    }
}
