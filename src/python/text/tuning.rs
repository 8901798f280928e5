//! The numbers that steer the reading of text.

/// Ctrl-C is looked for after so many cells. More save a little time, and answer later.
pub const CELLS_BETWEEN_CHECKS: usize = 1 << 20;

/// So many bytes of a cell are looked at one by one before eight are searched at once. That search
/// costs more than it saves on the marks of a cross table, while more bytes would slow names down.
pub const BYTES_BEFORE_SEARCH: usize = 2;
