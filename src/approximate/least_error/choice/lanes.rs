//! The best subset of a few tiles for sixteen lines at once, where the lines are short.
//!
//! A subset loses the cells whose tiles all lie outside it. Adding up the cells by their tiles,
//! and then over all subsets, gives that loss for every choice without a branch.

use std::array::from_fn;
use std::sync::Arc;

use super::Ties;
use crate::approximate::least_error::grid::{Grid, LANES, Lanes};
use crate::approximate::least_error::tiling::{Tile, Tiling};
use crate::bits;

/// Lanes keep a bit for each tile of a tiling, and have room for so many.
pub const MOST_TILES: usize = 4 * LANES;

/// A line across that some tile of the group has.
struct Cell {
    line: u32,
    /// A bit for each tile of the group that has it, and for each other tile.
    group: u16,
    others: [u16; MOST_TILES / LANES],
}

#[derive(Default)]
pub struct GroupSolver {
    cells: Vec<Cell>,
    losses: Vec<Lanes>,
    pub work: usize,
}

#[inline(always)]
fn slice_of(set: &[u64], block: usize) -> u16 {
    (set[block / 4] >> (LANES * (block % 4))) as u16
}

/// For each line of a block, a bit for each of the `tiles` that it has.
#[inline(always)]
fn usage<'t>(
    tiles: impl Iterator<Item = &'t Arc<Tile>>,
    side: usize,
    block: usize,
) -> [u16; LANES] {
    let mut usage = [0; LANES];
    for (bit, tile) in tiles.enumerate() {
        let lines = slice_of(&tile.sets[side], block);
        usage = from_fn(|lane| usage[lane] | if lines & 1 << lane != 0 { 1 << bit } else { 0 });
    }
    usage
}

impl GroupSolver {
    /// Lets the blocks with a `pending` line choose among the tiles of `group`.
    #[inline(always)]
    pub fn solve(
        &mut self,
        grid: &Grid,
        tiling: &mut Tiling,
        (side, pending): (usize, &[u64]),
        group: &[usize],
        ties: Ties,
        changed: &mut [bool],
    ) {
        let (lines, across) = (&grid.sides[side], &grid.sides[1 - side]);
        let parts = tiling.tiles.len().div_ceil(LANES);
        self.describe(&tiling.tiles, 1 - side, group);
        for block in (0..lines.len() / LANES).filter(|&block| slice_of(pending, block) != 0) {
            let values = &lines.lanes[block * across.len()..][..across.len()];
            let mut held = [[0; LANES]; MOST_TILES / LANES];
            for (held, tiles) in held.iter_mut().zip(tiling.tiles.chunks(LANES)) {
                *held = usage(tiles.iter(), side, block);
            }
            match parts {
                1 => self.add_up(values, &held[..1], group.len()),
                2 => self.add_up(values, &held[..2], group.len()),
                _ => self.add_up(values, &held, group.len()),
            }
            let present = usage(group.iter().map(|&index| &tiling.tiles[index]), side, block);
            let (chosen, gains) = self.choose(present, ties);
            self.work += 2 * (self.cells.len() + self.losses.len() + tiling.tiles.len());
            if chosen == present {
                continue;
            }
            tiling.worth += gains.iter().map(|&gain| i64::from(gain)).sum::<i64>()
                << lines.shift_of(LANES * block);
            for (bit, &index) in group.iter().enumerate() {
                let flips = (0..LANES).fold(0, |flips, lane| {
                    flips | ((chosen[lane] ^ present[lane]) >> bit & 1) << lane
                });
                let flips = flips & slice_of(&lines.filled, block);
                if flips != 0 {
                    Arc::make_mut(&mut tiling.tiles[index]).sets[side][block / 4] ^=
                        u64::from(flips) << (LANES * (block % 4));
                    changed[index] = true;
                }
            }
        }
    }

    /// Fills `cells`.
    #[inline(always)]
    fn describe(&mut self, tiles: &[Arc<Tile>], across: usize, group: &[usize]) {
        let lines = 64 * tiles[0].sets[across].len();
        self.cells.clear();
        self.cells.extend((0..lines as u32).map(|line| Cell { line, group: 0, others: [0; _] }));
        for (index, tile) in tiles.iter().enumerate() {
            let place = group.iter().position(|&member| member == index);
            bits::for_each(&tile.sets[across], |line| match place {
                Some(bit) => self.cells[line].group |= 1 << bit,
                None => self.cells[line].others[index / LANES] |= 1 << (index % LANES),
            });
        }
        self.cells.retain(|cell| cell.group != 0);
        self.work += lines * tiles.len() / 2;
    }

    /// Fills `losses`: for each set of the group's tiles, what a line without them goes without.
    #[inline(always)]
    fn add_up(&mut self, values: &[Lanes], held: &[[u16; LANES]], size: usize) {
        self.losses.clear();
        self.losses.resize(1 << size, [0; LANES]);
        for cell in &self.cells {
            let mut covered = [0; LANES];
            for (held, others) in held.iter().zip(cell.others) {
                covered = from_fn(|lane| covered[lane] | held[lane] & others);
            }
            let (loss, value) =
                (&mut self.losses[usize::from(cell.group)], values[cell.line as usize]);
            *loss = from_fn(|lane| {
                loss[lane].wrapping_add(if covered[lane] == 0 { value[lane] } else { 0 })
            });
        }
        for bit in 0..size {
            for sets in self.losses.chunks_exact_mut(2 << bit) {
                let (without, with) = sets.split_at_mut(1 << bit);
                for (with, without) in with.iter_mut().zip(without) {
                    let (a, b) = (*with, *without);
                    *with = from_fn(|lane| a[lane].wrapping_add(b[lane]));
                }
            }
        }
    }

    /// For each line its best tiles, and what it gains by them.
    #[inline(always)]
    fn choose(&self, present: [u16; LANES], ties: Ties) -> ([u16; LANES], Lanes) {
        let (mut least, mut chosen, all) = ([i16::MAX; LANES], present, self.losses.len() - 1);
        let order = if ties == Ties::Take { 0 } else { all };
        for left_out in (0..=all).map(|set| set ^ order) {
            let (loss, taken) = (self.losses[left_out], (all ^ left_out) as u16);
            chosen = from_fn(|lane| if loss[lane] < least[lane] { taken } else { chosen[lane] });
            least = from_fn(|lane| least[lane].min(loss[lane]));
        }
        let gains: Lanes = from_fn(|lane| {
            self.losses[all ^ usize::from(present[lane])][lane].wrapping_sub(least[lane])
        });
        (
            from_fn(|lane| {
                if gains[lane] == 0 && ties == Ties::Keep { present[lane] } else { chosen[lane] }
            }),
            gains,
        )
    }
}
