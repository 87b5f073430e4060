//! How the compiler speaks while it works.

/// Hears what a compilation is doing.
pub trait Progress {
    /// Another activity has begun, such as "shrinking".
    fn show(&self, activity: &str);
    /// A note or a warning, as a whole line.
    fn say(&self, line: &str);
}
