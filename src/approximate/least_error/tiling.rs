//! A candidate result. Its factors are called tiles, since they may cover zeros.

use std::sync::Arc;

use super::grid::{Grid, Piece, weight_of};
use crate::bits;

/// For each side its lines, as a bitset and as the words of that which are not empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Tile {
    pub sets: [Vec<u64>; 2],
    pub pieces: [Vec<Piece>; 2],
}

impl Tile {
    pub fn empty(grid: &Grid) -> Self {
        Self {
            sets: [0, 1].map(|side| vec![0; grid.sides[side].words()]),
            pieces: Default::default(),
        }
    }

    #[inline(always)]
    pub fn has(&self, side: usize, line: usize) -> bool {
        bits::get(&self.sets[side], line)
    }

    /// Brings a side's pieces up to date.
    pub fn refresh(&mut self, grid: &Grid, side: usize) {
        grid.sides[side].pieces_of(&self.sets[side], &mut self.pieces[side]);
    }

    pub fn meets(&self, other: &Self) -> bool {
        let on = |side: usize| {
            self.pieces[side]
                .iter()
                .any(|piece| other.sets[side][piece.word as usize] & piece.mask != 0)
        };
        on(1) && on(0)
    }

    /// At most what it takes to copy the tile, and to list its lines both merged and in full.
    pub fn export_bytes(&self) -> usize {
        let side_bytes = |side: usize| {
            let (set, pieces) = (&self.sets[side][..], &self.pieces[side][..]);
            // Both lists are collected, and so may have twice the room that they need.
            let n_items = 2 * (bits::count(set) + weight_of(pieces) as usize);
            size_of_val(set) + size_of_val(pieces) + n_items * size_of::<u32>()
        };
        side_bytes(0) + side_bytes(1)
    }

    /// The side on which it takes less to go through its lines.
    pub fn cheaper_side(&self) -> usize {
        let cost = |side: usize| bits::count(&self.sets[side]) * (4 + self.pieces[1 - side].len());
        usize::from(cost(1) < cost(0))
    }
}

/// Copies share their tiles until they change them.
#[derive(Clone, Default)]
pub struct Tiling {
    pub tiles: Vec<Arc<Tile>>,
    /// What its covered ones save, less what its covered zeros cost.
    pub worth: i64,
}
