//! The matrix as the search sees it: from either side, with one weight for each word of lines.
//!
//! A merged line appears once for each power of two in its weight. The copies stand for different
//! lines of the caller, so they need not agree, and weighing a set stays a matter of popcounts.

use std::cmp::Reverse;

use super::costs::{Costs, Count};
use super::tuning::{
    MOST_CELLS_PER_ONE, MOST_LANE_CELLS, MOST_LANE_LENGTH, MOST_SMALL_CELLS, work,
};
use crate::bits;
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use crate::support::runtime::Pacer;

/// The two sides, as places in the arrays that have something for each. The side across from
/// `side` is `1 - side`.
pub const ROWS: usize = 0;
pub const COLUMNS: usize = 1;
pub const SIDES: [usize; 2] = [ROWS, COLUMNS];

/// The ones and the zeros among 64 cells of a line.
pub type Word = [u64; 2];
pub const BLANK: Word = [0, u64::MAX];

pub const LANES: usize = 16;
/// What one cell is worth in each of some lines.
pub type Lanes = [i16; LANES];

/// The members that a set has in one word. Each weighs two to the `shift`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Piece {
    pub mask: u64,
    pub word: u32,
    pub shift: u32,
}

impl Count {
    /// Of the cells under `pieces`, as far as `allowed` has them.
    #[inline(always)]
    pub fn of(pieces: &[Piece], line: &[Word], allowed: impl Fn(usize) -> u64) -> Self {
        let mut count = Self::default();
        for piece in pieces {
            let ([ones, zeros], mask) =
                (line[piece.word as usize], piece.mask & allowed(piece.word as usize));
            count.ones += i64::from((mask & ones).count_ones()) << piece.shift;
            count.zeros += i64::from((mask & zeros).count_ones()) << piece.shift;
        }
        count
    }
}

pub enum Store {
    Words(Vec<Word>),
    Lists { ones: Lists, unknown: Lists },
}

/// The rows or the columns. Their number is a multiple of 64, and spare ones are blank.
pub struct Side {
    /// By word.
    pub shifts: Vec<u32>,
    /// The copies of each merged line.
    pub copies: Lists,
    /// The lines that have a one, each with the weight of all its ones, the most first.
    pub by_ones: Vec<(u32, i64)>,
    /// By line: the weight of its ones, as if the line itself weighed one.
    pub degrees: Vec<i64>,
    /// The lines that have a one, as a bitset.
    pub filled: Vec<u64>,
    pub store: Store,
    /// By block of lines and then by line across; empty unless the lines are short.
    pub lanes: Vec<Lanes>,
}

impl Side {
    pub fn words(&self) -> usize {
        self.shifts.len()
    }

    pub fn len(&self) -> usize {
        64 * self.words()
    }

    #[inline(always)]
    pub fn shift_of(&self, line: usize) -> u32 {
        self.shifts[line / 64]
    }

    pub fn pieces_of(&self, set: &[u64], pieces: &mut Vec<Piece>) {
        pieces.clear();
        let all = set.iter().zip(&self.shifts).zip(0..).map(|((&mask, &shift), word)| Piece {
            mask,
            word,
            shift,
        });
        pieces.extend(all.filter(|piece| piece.mask != 0));
    }
}

#[inline(always)]
pub fn weight_of(pieces: &[Piece]) -> i64 {
    pieces.iter().map(|piece| i64::from(piece.mask.count_ones()) << piece.shift).sum()
}

pub struct Grid {
    pub sides: [Side; 2],
    pub costs: Costs,
    /// The caller's numbers of rows and of columns.
    pub shape: [u64; 2],
    /// The caller's number of ones.
    pub n_ones: i64,
}

impl Grid {
    /// The context's precovered cells are the unknown ones.
    pub fn new(context: &Context, added_cost: f64, pacer: &mut Pacer) -> Result<Self> {
        let [(row_shifts, rows), (column_shifts, columns)] =
            [&context.row_weight, &context.column_weight].map(|w| lay_out(w));
        let (height, width) = (64 * row_shifts.len(), 64 * column_shifts.len());
        let mut merged = vec![None; height];
        rows.iter().enumerate().for_each(|(row, copies)| {
            copies.iter().for_each(|&copy| merged[copy as usize] = Some(row))
        });
        let mut spread = |cells: &Lists| -> Result<[Lists; 2]> {
            let mut lists = Lists::default();
            for row in &merged {
                let listed = row.filter(|_| !cells.is_empty()).map_or(&[][..], |row| &cells[row]);
                pacer.spend(work::SPREAD_CELL * listed.len())?;
                lists.reserve(
                    1,
                    listed.iter().map(|&column| columns[column as usize].len()).sum(),
                )?;
                lists.push(
                    listed.iter().flat_map(|&column| columns[column as usize].iter().copied()),
                );
            }
            let turned = Lists::transpose(lists.iter(), width, |column| column, pacer)?;
            Ok([lists, turned])
        };
        let ([row_ones, column_ones], [row_unknown, column_unknown]) =
            (spread(&context.needed_ones()?)?, spread(&context.precovered)?);
        let weigh = |lines: &[u32], shifts: &[u32]| {
            lines.iter().map(|&line| 1i64 << shifts[line as usize / 64]).sum::<i64>()
        };
        let n_listed = row_ones.items.len() + row_unknown.items.len();
        let is_dense = height * width <= MOST_SMALL_CELLS.max(MOST_CELLS_PER_ONE * n_listed);
        let side = |copies, [shifts, across]: [&Vec<u32>; 2], ones: Lists, unknown: Lists| {
            let degrees: Vec<i64> = ones.iter().map(|line| weigh(line, across)).collect();
            let lines = degrees.iter().zip(0u32..).filter(|line| *line.0 > 0);
            let mut by_ones: Vec<_> =
                lines.map(|(degree, line)| (line, degree << shifts[line as usize / 64])).collect();
            by_ones.sort_by_key(|line| Reverse(line.1));
            let mut filled = vec![0; shifts.len()];
            by_ones.iter().for_each(|line| bits::set(&mut filled, line.0 as usize));
            let store = if is_dense {
                Store::Words(as_words(&ones, &unknown, across.len())?)
            } else {
                Store::Lists { ones, unknown }
            };
            Result::Ok(Side {
                shifts: shifts.clone(),
                copies,
                by_ones,
                degrees,
                filled,
                store,
                lanes: Vec::new(),
            })
        };
        let mut sides = [
            side(rows, [&row_shifts, &column_shifts], row_ones, row_unknown)?,
            side(columns, [&column_shifts, &row_shifts], column_ones, column_unknown)?,
        ];
        let shape = [context.full_shape.0 as u64, context.full_shape.1 as u64];
        let in_use = context.row_weight.iter().map(|&w| f64::from(w)).sum::<f64>()
            * context.column_weight.iter().map(|&w| f64::from(w)).sum::<f64>();
        let most_ones = sides.iter().flat_map(|side| &side.degrees).max().copied().unwrap_or(0);
        let costs = Costs::new(added_cost, in_use, most_ones);
        for side in SIDES {
            sides[side].lanes = as_lanes(&sides[side], &sides[1 - side], costs)?;
        }
        log::debug!(
            "approximate works on {height} × {width} cells as {}; rows choose in {} and columns in \
             {}; a missed one costs {} and a covered zero {}",
            if is_dense { "bitsets" } else { "lists" },
            if sides[ROWS].lanes.is_empty() { "words" } else { "lanes" },
            if sides[COLUMNS].lanes.is_empty() { "words" } else { "lanes" },
            costs.missed,
            costs.added,
        );
        Ok(Self { sides, costs, shape, n_ones: context.ones as i64 })
    }

    /// The words of the longest line.
    pub fn most_words(&self) -> usize {
        self.sides[ROWS].words().max(self.sides[COLUMNS].words())
    }

    /// The worth of a tiling without an error.
    pub fn full_worth(&self) -> i64 {
        self.costs.missed * self.n_ones
    }
}

/// No lanes where the lines are long, or where the sums over one would not fit.
fn as_lanes(side: &Side, across: &Side, costs: Costs) -> Result<Vec<Lanes>> {
    let weight: i64 = across.by_ones.iter().map(|line| 1 << across.shift_of(line.0 as usize)).sum();
    let fits = weight.saturating_mul(costs.missed.max(costs.added)) < i16::MAX.into();
    let is_small = across.len() <= MOST_LANE_LENGTH && side.len() * across.len() <= MOST_LANE_CELLS;
    let cells = match &side.store {
        Store::Words(cells) if fits && is_small => cells,
        _ => return Ok(Vec::new()),
    };
    let mut lanes = Vec::new();
    memory::reserve(&mut lanes, side.len() / LANES * across.len(), "the matrix as numbers")?;
    for block in cells.chunks(LANES * across.words()) {
        lanes.extend((0..across.len()).map(|cell| {
            std::array::from_fn(|lane| {
                let [ones, zeros] = block[lane * across.words() + cell / 64]
                    .map(|half| (half >> (cell % 64) & 1) as i64);
                costs.worth(Count { ones, zeros }.shifted(across.shift_of(cell))) as i16
            })
        }));
    }
    Ok(lanes)
}

fn as_words(ones: &Lists, unknown: &Lists, words: usize) -> Result<Vec<Word>> {
    let mut cells = Vec::new();
    memory::reserve(&mut cells, ones.len() * words, "the matrix as bitsets")?;
    cells.resize(ones.len() * words, BLANK);
    for (index, line) in cells.chunks_mut(words.max(1)).enumerate() {
        scatter(&ones[index], &unknown[index], line);
    }
    Ok(cells)
}

/// Writes a line into blank words.
#[inline(always)]
pub fn scatter(ones: &[u32], unknown: &[u32], line: &mut [Word]) {
    for &cell in ones {
        let ([ones, zeros], bit) = (&mut line[cell as usize / 64], 1 << (cell % 64));
        (*ones, *zeros) = (*ones | bit, *zeros & !bit);
    }
    unknown.iter().for_each(|&cell| line[cell as usize / 64][1] &= !(1 << (cell % 64)));
}

/// The shift of each word and the copies of each line, in as few words as can be.
fn lay_out(weights: &[u32]) -> (Vec<u32>, Lists) {
    let copies = |weight: u32, shift: u32, top: u32| {
        (if shift == top { weight >> top } else { weight >> shift & 1 }) as usize
    };
    let words = |shift: u32, top: u32| {
        bits::words_for(weights.iter().map(|&weight| copies(weight, shift, top)).sum())
    };
    let highest = weights.iter().max().map_or(0, |weight| weight.ilog2());
    let top = (0..=highest)
        .min_by_key(|&top| (0..=top).map(|shift| words(shift, top)).sum::<usize>())
        .unwrap_or(0);
    let (mut shifts, mut next) = (Vec::new(), Vec::new());
    for shift in 0..=top {
        next.push(64 * shifts.len() as u32);
        shifts.extend(std::iter::repeat_n(shift, words(shift, top)));
    }
    let mut lines = Lists::default();
    for &weight in weights {
        lines.push((0..=top).zip(&mut next).flat_map(|(shift, next)| {
            let first = *next;
            *next += copies(weight, shift, top) as u32;
            first..*next
        }));
    }
    (shifts, lines)
}
