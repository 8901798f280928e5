//! What it costs to describe a cell, a factor and the rates of the lines.
//!
//! Every chance of a one lies on a grid of log-odds, the *levels*. Each line has a level, and an
//! uncovered cell has the sum of those of its row and column: the *background*. Each factor has a
//! level too, its *density*, and a covered cell has that of the densest factor over it.

use std::ops::RangeInclusive;

use super::table::{BySide, Side, Table};
use crate::support::error::Result;
use crate::support::memory;

/// A length of description. It is whole, so that sums do not depend on their order.
pub type Cost = i64;
/// Log-odds in steps of [`LOG_ODDS_PER_LEVEL`]; level 0 is a chance of one half.
pub type Level = i8;

/// The cost of one nat. A zero at the lowest level costs 4, and the sum has room for 10^10 nats.
pub const NAT: Cost = 1 << 28;
/// A rate that is off by half a step costs under a hundredth of a nat for each 1.
pub const LOG_ODDS_PER_LEVEL: f64 = 0.25;
/// Chances from 1 in 65 million to 99.999 %.
const CELL_LEVELS: RangeInclusive<Level> = -72..=47;
/// Wide enough to reach any level of a cell, whatever the levels of the crossing lines.
pub const LINE_LEVELS: RangeInclusive<Level> = -80..=47;
pub const N_LINE_LEVELS: usize = 128;
/// From 62 % up. A factor says "these cells are ones", which less would hardly bear out.
pub const DENSITIES: RangeInclusive<Level> = 2..=47;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Value {
    #[default]
    Zero,
    One,
    Unknown,
}

/// How likely the background may make a one.
#[derive(Clone, Copy)]
pub enum Background {
    /// One half at most. Whatever is more likely must be in a factor, and so is predicted.
    Sparse,
    /// Without a limit. This is the table of independent cells that the factors must beat.
    Independent,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub ones: i64,
    pub zeros: i64,
}

impl Tally {
    #[inline(always)]
    pub fn count(&mut self, value: Value) {
        // This runs for every cell, so it must not branch.
        self.ones += i64::from(value == Value::One);
        self.zeros += i64::from(value == Value::Zero);
    }

    pub fn add(&mut self, other: Self) {
        self.ones += other.ones;
        self.zeros += other.zeros;
    }
}

pub struct Code {
    /// By value, and by level as a byte.
    cells: [[Cost; 256]; 3],
    highest_background: Level,
    /// Whether no line may be in a factor in which it has a zero.
    pub forbids_zeros: bool,
    n_lines: BySide<usize>,
    log_factorials: Vec<f64>,
}

impl Code {
    /// A covered zero costs `added_cost` times what it takes to describe it.
    pub fn new(table: &Table, background: Background, added_cost: f64) -> Result<Self> {
        let n_lines = BySide::from_fn(|side| table.n_lines(side));
        let longest = n_lines[Side::Rows].max(n_lines[Side::Columns]);
        // Even a whole row of such zeros must not overflow.
        let dearest_zero = Cost::MAX / 8 / (n_lines[Side::Columns] as Cost + 1);
        let mut cells = [[0; 256]; 3];
        for level in CELL_LEVELS {
            let (odds, place) =
                ((f64::from(level) * LOG_ODDS_PER_LEVEL).exp(), usize::from(level as u8));
            let weight = if level > 0 { added_cost } else { 1.0 };
            cells[Value::One as usize][place] = nats(odds.recip().ln_1p());
            cells[Value::Zero as usize][place] = nats(weight * odds.ln_1p()).min(dearest_zero);
        }
        let mut log_factorials: Vec<f64> = memory::zeros(longest + 2, "a table of logarithms")?;
        for count in 2..log_factorials.len() {
            log_factorials[count] = log_factorials[count - 1] + (count as f64).ln();
        }
        let highest_background = match background {
            Background::Sparse => 0,
            Background::Independent => *CELL_LEVELS.end(),
        };
        let forbids_zeros = added_cost == f64::INFINITY;
        Ok(Self { cells, highest_background, forbids_zeros, n_lines, log_factorials })
    }

    #[inline(always)]
    pub fn cell_cost(&self, value: Value, level: Level) -> Cost {
        self.cells[value as usize][usize::from(level as u8)]
    }

    #[inline(always)]
    pub fn cells_cost(&self, tally: Tally, level: Level) -> Cost {
        tally.ones * self.cell_cost(Value::One, level)
            + tally.zeros * self.cell_cost(Value::Zero, level)
    }

    /// The level of an uncovered cell in lines of these levels.
    #[inline(always)]
    pub fn background_level(&self, line: Level, crossing: Level) -> Level {
        line.saturating_add(crossing).max(*CELL_LEVELS.start()).min(self.highest_background)
    }

    /// Saying how many lines of a side a factor has, and which.
    pub fn naming_cost(&self, side: Side, size: usize) -> Cost {
        let (all, logs) = (self.n_lines[side], &self.log_factorials);
        nats(logs[all + 1] - logs[size] - logs[all - size])
    }

    /// About what one more line adds to [`Self::naming_cost`]. It is negative past half of the lines.
    pub fn price(&self, side: Side, size: usize) -> Cost {
        nats((((self.n_lines[side] - size) as f64 + 0.5) / (size as f64 + 0.5)).ln())
    }

    /// Saying how dense a factor is. It is charged for half a zero, so that a few cells without
    /// one do not make it certain that none can occur.
    pub fn density_cost(&self, density: Level) -> Cost {
        let n_densities = f64::from(DENSITIES.end() - DENSITIES.start() + 1);
        nats(n_densities.ln()) + self.cell_cost(Value::Zero, density) / 2
    }

    /// Saying that a level is in use, how often, and which `count` lines of a side have it. So
    /// rates differ between lines only as far as that pays.
    pub fn level_cost(&self, side: Side, count: usize) -> Cost {
        if count == 0 {
            return 0;
        }
        let (all, count) = (self.n_lines[side] as f64, count as f64);
        nats((N_LINE_LEVELS as f64).ln() + count.ln() / 2.0 + count * (all / count).ln())
    }

    /// About what it costs a line to join `count` others at a level.
    pub fn level_price(&self, side: Side, count: usize) -> Cost {
        match count {
            0 => self.level_cost(side, 1),
            _ => nats((self.n_lines[side] as f64 / count as f64).ln()),
        }
    }
}

pub fn nats(amount: f64) -> Cost {
    (amount * NAT as f64).round() as Cost
}

pub fn in_bits(cost: Cost) -> f64 {
    cost as f64 / NAT as f64 / std::f64::consts::LN_2
}

/// The place of a line's level in an array of [`N_LINE_LEVELS`].
#[inline(always)]
pub fn slot(level: Level) -> usize {
    usize::from(level.wrapping_sub(*LINE_LEVELS.start()) as u8) % N_LINE_LEVELS
}
