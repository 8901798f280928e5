//! The best tiles for one line, while those of the other side stay as they are.

use std::sync::Arc;

use super::Ties;
use crate::approximate::least_error::costs::{Costs, Count};
use crate::approximate::least_error::grid::{Piece, Word};
use crate::approximate::least_error::tiling::Tile;
use crate::approximate::least_error::tuning::{MOST_BRANCHES, MOST_WORDS_TO_CLEAR, work};

/// A line, and the side across it.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub cells: &'a [Word],
    pub tiles: &'a [Arc<Tile>],
    pub across: usize,
    pub costs: Costs,
}

impl Line<'_> {
    #[inline(always)]
    fn pieces(&self, tile: u32) -> &[Piece] {
        &self.tiles[tile as usize].pieces[self.across]
    }
}

#[derive(Default)]
pub struct Chooser {
    /// The tiles that the line has, and the others that it might take.
    pub used: Vec<u32>,
    pub offered: Vec<u32>,
    /// By word: the cells that are covered at least once and twice. Blank between calls.
    layers: Vec<[u64; 2]>,
    /// What each offered tile would add.
    hopes: Vec<i64>,
    pub work: usize,
}

impl Chooser {
    pub fn new(words: usize) -> Self {
        Self { layers: vec![[0; 2]; words], ..Self::default() }
    }

    /// Sorts the tiles into those of line `index` and those that are promising for it.
    #[inline(always)]
    pub fn survey(&mut self, line: Line, index: usize) {
        self.used.resize(line.tiles.len() + 1, 0);
        self.offered.resize(line.tiles.len() + 1, 0);
        let (mut n_used, mut n_offered) = (0, 0);
        for (tile, number) in line.tiles.iter().zip(0..) {
            let (is_used, pieces) = (tile.has(1 - line.across, index), &tile.pieces[line.across]);
            (self.used[n_used], self.offered[n_offered]) = (number, number);
            n_used += usize::from(is_used);
            n_offered += usize::from(
                !is_used & line.costs.is_promising(Count::of(pieces, line.cells, |_| u64::MAX)),
            );
            self.work += 2 + pieces.len();
        }
        self.used.truncate(n_used);
        self.offered.truncate(n_offered);
    }

    /// Enters the used tiles in the layers.
    #[inline(always)]
    fn stack(&mut self, line: Line) {
        for &tile in &self.used {
            for piece in line.pieces(tile) {
                let [once, twice] = &mut self.layers[piece.word as usize];
                (*once, *twice) = (*once | piece.mask, *twice | *once & piece.mask);
            }
        }
    }

    #[inline(always)]
    fn unstack(&mut self, line: Line) {
        if self.layers.len() <= MOST_WORDS_TO_CLEAR {
            return self.layers.fill([0; 2]);
        }
        for &tile in &self.used {
            line.pieces(tile).iter().for_each(|piece| self.layers[piece.word as usize] = [0; 2]);
        }
    }

    /// Adds, drops and swaps tiles while that pays. Returns the gain.
    #[inline(always)]
    pub fn improve(&mut self, line: Line) -> i64 {
        let mut total = 0;
        while !(self.used.is_empty() && self.offered.is_empty()) {
            self.stack(line);
            let (change, dropped, added) = self.best_move(line);
            self.unstack(line);
            if line.costs.worth(change) <= 0 {
                break;
            }
            total += line.costs.worth(change);
            let dropped = dropped.map(|place| self.used.swap_remove(place));
            self.used.extend(added.map(|place| self.offered.swap_remove(place)));
            self.offered.extend(dropped);
        }
        total
    }

    /// What it changes, and the places of the tiles to drop and to add.
    #[inline(always)]
    fn best_move(&mut self, line: Line) -> (Count, Option<usize>, Option<usize>) {
        let (Line { cells, costs, .. }, layers) = (line, &self.layers[..]);
        let (mut best, mut most) = ((Count::default(), None, None), 0);
        self.hopes.clear();
        for (place, &tile) in self.offered.iter().enumerate() {
            let won = Count::of(line.pieces(tile), cells, |word| !layers[word][0]);
            self.hopes.push(costs.worth(won));
            self.work += work::WEIGHED_TILE + line.pieces(tile).len();
            if costs.worth(won) > most {
                (best, most) = ((won, None, Some(place)), costs.worth(won));
            }
        }
        let hope = self.hopes.iter().copied().max().unwrap_or(i64::MIN / 2);
        for (place, &tile) in self.used.iter().enumerate() {
            let lost = Count::of(line.pieces(tile), cells, |word| !layers[word][1]);
            self.work += work::WEIGHED_TILE + 3 * line.pieces(tile).len();
            if -costs.worth(lost) > most {
                (best, most) = ((Count::default() - lost, Some(place), None), -costs.worth(lost));
            }
            // At best a swap keeps the ones that only this tile covers, and frees its zeros.
            let freed = costs.added * lost.zeros;
            if hope + freed <= most {
                continue;
            }
            let leaving = &line.tiles[tile as usize].sets[line.across];
            for (other, &rival) in
                self.offered.iter().enumerate().filter(|pair| self.hopes[pair.0] + freed > 0)
            {
                let open = |word: usize| !layers[word][0] | leaving[word] & !layers[word][1];
                let change = Count::of(line.pieces(rival), cells, open) - lost;
                self.work += work::WEIGHED_TILE + line.pieces(rival).len();
                if costs.worth(change) > most {
                    (best, most) = ((change, Some(place), Some(other)), costs.worth(change));
                }
            }
        }
        best
    }

    /// Takes or drops the tiles that make no difference to the line. Returns whether there was one.
    #[inline(always)]
    pub fn break_ties(&mut self, line: Line, ties: Ties) -> bool {
        // An offered tile matters where no tile is, and a used one where no second one is.
        let (n_candidates, layer) = match ties {
            Ties::Keep => return false,
            Ties::Take => (self.offered.len(), 0),
            Ties::Drop => (self.used.len(), 1),
        };
        let before = self.used.len();
        self.stack(line);
        for place in (0..n_candidates).rev() {
            let tile = if ties == Ties::Take { self.offered[place] } else { self.used[place] };
            let count = Count::of(line.pieces(tile), line.cells, |word| !self.layers[word][layer]);
            self.work += work::WEIGHED_TILE + line.pieces(tile).len();
            if line.costs.worth(count) == 0 {
                self.unstack(line);
                if ties == Ties::Take {
                    self.used.push(tile);
                } else {
                    self.used.remove(place);
                }
                self.stack(line);
            }
        }
        self.unstack(line);
        self.used.len() != before
    }

    /// What the used tiles cover.
    pub fn covered(&mut self, line: Line) -> Count {
        let mut total = Count::default();
        for &tile in &self.used {
            total += Count::of(line.pieces(tile), line.cells, |word| !self.layers[word][0]);
            line.pieces(tile)
                .iter()
                .for_each(|piece| self.layers[piece.word as usize][0] |= piece.mask);
        }
        self.unstack(line);
        total
    }

    /// As [`Self::improve`], but by branch and bound over all tiles.
    pub fn solve(&mut self, line: Line) {
        let before = self.covered(line);
        let has_one = |&tile: &u32| Count::of(line.pieces(tile), line.cells, |_| u64::MAX).ones > 0;
        let options: Vec<u32> = (0..line.tiles.len() as u32).filter(has_one).collect();
        let mut walk =
            Walk { line, best: before, chosen: Vec::new(), undo: Vec::new(), branches: 0 };
        self.branch(&mut walk, Count::default(), &options);
    }

    fn branch(&mut self, walk: &mut Walk, covered: Count, options: &[u32]) {
        let Line { cells, costs, .. } = walk.line;
        if costs.worth(covered) > costs.worth(walk.best) {
            walk.best = covered;
            self.used.clone_from(&walk.chosen);
        }
        // The second layer collects the ones within reach, from the last option backwards.
        let (line, mut within_reach, mut open) = (walk.line, 0, Vec::new());
        for &tile in options.iter().rev() {
            let won = Count::of(line.pieces(tile), cells, |word| !self.layers[word][0]);
            self.work += 2 * work::WEIGHED_TILE + 3 * line.pieces(tile).len();
            if won.ones > 0 {
                open.push((tile, won, 0));
            }
        }
        open.sort_by_key(|option| costs.worth(option.1));
        for (tile, _, reach) in &mut open {
            within_reach += Count::of(line.pieces(*tile), cells, |word| {
                !(self.layers[word][0] | self.layers[word][1])
            })
            .ones;
            line.pieces(*tile)
                .iter()
                .for_each(|piece| self.layers[piece.word as usize][1] |= piece.mask);
            *reach = within_reach;
        }
        let rest: Vec<u32> = open.iter().map(|option| option.0).collect();
        rest.iter()
            .flat_map(|&tile| line.pieces(tile))
            .for_each(|piece| self.layers[piece.word as usize][1] = 0);
        for (place, &(tile, won, reach)) in open.iter().enumerate().rev() {
            let bound = covered + Count { ones: reach, zeros: won.zeros };
            if costs.worth(bound) <= costs.worth(walk.best) || walk.branches >= MOST_BRANCHES {
                continue;
            }
            walk.branches += 1;
            for piece in line.pieces(tile) {
                walk.undo.push(self.layers[piece.word as usize][0]);
                self.layers[piece.word as usize][0] |= piece.mask;
            }
            walk.chosen.push(tile);
            self.branch(walk, covered + won, &rest[..place]);
            walk.chosen.pop();
            for piece in line.pieces(tile).iter().rev() {
                self.layers[piece.word as usize][0] = walk.undo.pop().unwrap_or(0);
            }
        }
    }
}

/// The state of [`Chooser::solve`].
struct Walk<'a> {
    line: Line<'a>,
    best: Count,
    chosen: Vec<u32>,
    /// The words of the first layer as they were before each chosen tile.
    undo: Vec<u64>,
    branches: usize,
}
