//! Changing a tiling: tiles come and go, and the lines that this touches choose anew.

use std::sync::Arc;

use super::choice::Ties;
use super::choice::lanes::{GroupSolver, MOST_TILES};
use super::choice::line::{Chooser, Line};
use super::costs::Count;
use super::grid::{Grid, SIDES};
use super::reader::Reader;
use super::tiling::{Tile, Tiling};
use super::tuning::{CHANGED_ONE_IN, HOPED_GAINS, LOOSE_SWEEPS, MOST_GROUP_TILES};
use crate::bits::{self, Backend, with_kernel};
use crate::support::error::Result;
use crate::support::runtime::{Pacer, Runtime};

/// One thread's scratch memory. After an error the tiling at hand is still whole and rightly
/// counted, only not settled.
pub struct Editor<'a> {
    pub grid: &'a Grid,
    pub backend: Backend,
    pub pacer: Pacer<'a>,
    pub reader: Reader<'a>,
    chooser: Chooser,
    pub rng: fastrand::Rng,
    /// The worth below which the present change is of no use.
    pub goal: i64,
    /// In so many more sweeps, ties fall at random.
    loose_sweeps: usize,
    groups: GroupSolver,
    /// For each side, the lines that may want other tiles.
    pending: [Vec<u64>; 2],
    /// Scratch: what other tiles cover of one line.
    covered: Vec<u64>,
}

impl<'a> Editor<'a> {
    pub fn new(grid: &'a Grid, seed: u64, runtime: &'a Runtime) -> Self {
        let words = grid.most_words();
        Self {
            grid,
            backend: runtime.backend,
            pacer: runtime.pacer(),
            reader: Reader::new(grid),
            chooser: Chooser::new(words),
            rng: fastrand::Rng::with_seed(seed),
            pending: SIDES.map(|side| vec![0; grid.sides[side].words()]),
            covered: vec![0; words],
            goal: i64::MIN,
            loose_sweeps: 0,
            groups: GroupSolver::default(),
        }
    }

    #[inline(always)]
    pub fn pace(&mut self) -> Result<()> {
        self.pacer
            .spend(std::mem::take(&mut self.reader.work) + std::mem::take(&mut self.chooser.work))
    }

    /// What a tile covers beyond the `others`. If it is among them, `skipped` is its place.
    pub fn private(&mut self, tile: &Tile, others: &[Arc<Tile>], skipped: Option<usize>) -> Count {
        let (side, mut total) = (tile.cheaper_side(), Count::default());
        let lines = &self.grid.sides[side];
        self.for_each_private(
            tile,
            side,
            others,
            skipped,
            #[inline(always)]
            |line, count| {
                total += count.shifted(lines.shift_of(line));
            },
        );
        total
    }

    /// As [`Self::private`], for each of the tile's lines on `side`.
    pub fn for_each_private(
        &mut self,
        tile: &Tile,
        side: usize,
        others: &[Arc<Tile>],
        skipped: Option<usize>,
        mut visit: impl FnMut(usize, Count),
    ) {
        let others = others.iter().enumerate().filter(|&(index, _)| Some(index) != skipped);
        let others: Vec<&Tile> =
            others.map(|(_, other)| &**other).filter(|other| tile.meets(other)).collect();
        let (pieces, covered) = (&tile.pieces[1 - side], &mut self.covered[..]);
        with_kernel!(self.backend, _kernel => {
            bits::for_each(&tile.sets[side], #[inline(always)] |line| {
                let words = pieces.iter().map(|piece| piece.word as usize);
                words.clone().for_each(|word| covered[word] = 0);
                for other in others.iter().filter(|other| other.has(side, line)) {
                    words.clone().for_each(|word| covered[word] |= other.sets[1 - side][word]);
                }
                let count = self.reader.with_line(side, line, #[inline(always)] |cells| {
                    Count::of(pieces, cells, |word| !covered[word])
                });
                visit(line, count);
                self.reader.work += (2 + others.len()) * (1 + pieces.len() / 2);
            });
        });
    }

    pub fn has_zeros(&mut self, tile: &Tile) -> bool {
        self.private(tile, &[], None).zeros > 0
    }

    /// Drops the tile's lines on `side` in which it covers a zero.
    pub fn trim(&mut self, tile: &mut Tile, side: usize) {
        let mut flawed = Vec::new();
        self.for_each_private(tile, side, &[], None, |line, count| {
            flawed.extend((count.zeros > 0).then_some(line));
        });
        flawed.into_iter().for_each(|line| tile.flip(side, line));
        tile.refresh(self.grid, side);
    }

    /// What the `chosen` ones of the tiles would be worth to a line, as if that weighed one.
    pub fn worth_for_line(
        &mut self,
        tiles: &[Arc<Tile>],
        chosen: &[u32],
        side: usize,
        line: usize,
    ) -> i64 {
        let (chooser, costs) = (&mut self.chooser, self.grid.costs);
        chosen.clone_into(&mut chooser.used);
        self.reader.with_line(side, line, |cells| {
            costs.worth(chooser.covered(Line { cells, tiles, across: 1 - side, costs }))
        })
    }

    /// Counts what some tiles are worth together.
    pub fn tiling_of(&mut self, tiles: Vec<Arc<Tile>>) -> Result<Tiling> {
        let mut tiling = Tiling { tiles, worth: 0 };
        tiling.drop_empty_tiles();
        tiling.worth = self.grid.costs.worth(self.count(&tiling));
        self.pace()?;
        Ok(tiling)
    }

    pub fn remove(&mut self, tiling: &mut Tiling, index: usize) -> Arc<Tile> {
        let tile = tiling.tiles.swap_remove(index);
        tiling.worth -= self.grid.costs.worth(self.private(&tile, &tiling.tiles, None));
        SIDES.into_iter().for_each(|side| bits::unite(&mut self.pending[side], &tile.sets[side]));
        tile
    }

    pub fn add(&mut self, tiling: &mut Tiling, tile: Arc<Tile>) {
        tiling.worth += self.grid.costs.worth(self.private(&tile, &tiling.tiles, None));
        SIDES.into_iter().for_each(|side| self.notify(&tile, side));
        tiling.tiles.push(tile);
    }

    /// What the tiling would lose without one of its tiles, before the others make up for it.
    pub fn private_worth(&mut self, tiling: &Tiling, index: usize) -> i64 {
        self.grid.costs.worth(self.private(&tiling.tiles[index], &tiling.tiles, Some(index)))
    }

    /// Marks the lines of `side` that have the tile or might take it.
    fn notify(&mut self, tile: &Tile, side: usize) {
        let (pending, costs) = (&mut self.pending[side], self.grid.costs);
        bits::unite(pending, &tile.sets[side]);
        with_kernel!(self.backend, _kernel => {
            let pieces = &tile.pieces[1 - side];
            self.reader.for_each_meeting(side, pieces, #[inline(always)] |line, count| {
                pending[line / 64] |= u64::from(costs.is_promising(count)) << (line % 64);
            });
        });
    }

    /// Starts a change, which is given up once it is unlikely to reach `goal`.
    pub fn begin(&mut self, goal: i64) {
        self.pending.iter_mut().for_each(|pending| pending.fill(0));
        (self.goal, self.loose_sweeps) = (goal, LOOSE_SWEEPS);
    }

    /// Lets the lines choose, side by side in turn, until none gains. Empty tiles go.
    pub fn settle(&mut self, tiling: &mut Tiling) -> Result<()> {
        let side = self.rng.usize(..2);
        self.settle_from(tiling, side, i64::MIN)
    }

    /// As [`Self::settle`], for a tiling of which any line may want other tiles.
    pub fn settle_all(&mut self, tiling: &mut Tiling) -> Result<()> {
        for tile in &tiling.tiles {
            SIDES.into_iter().for_each(|side| self.notify(tile, side));
            self.pace()?;
        }
        self.settle(tiling)
    }

    /// Begins on `side`, and gives up once the gains are too small to reach `goal`.
    pub fn settle_from(&mut self, tiling: &mut Tiling, mut side: usize, goal: i64) -> Result<()> {
        let mut earlier = [i64::MIN; 2];
        while self.pending.iter().flatten().any(|&word| word != 0) && !tiling.tiles.is_empty() {
            // A tie that falls otherwise may open a gain for the other side.
            let ties = if self.loose_sweeps > 0 {
                [Ties::Take, Ties::Drop][self.rng.usize(..2)]
            } else {
                Ties::Keep
            };
            self.loose_sweeps = self.loose_sweeps.saturating_sub(1);
            earlier[side] = tiling.worth;
            self.sweep(tiling, side, ties)?;
            side = 1 - side;
            let lately = tiling.worth.saturating_sub(earlier[side]);
            if tiling.worth.saturating_add(lately.saturating_mul(HOPED_GAINS)) < goal {
                break;
            }
        }
        tiling.drop_empty_tiles();
        Ok(())
    }

    /// What all the tiles cover.
    pub fn count(&mut self, tiling: &Tiling) -> Count {
        let each = tiling.tiles.iter().enumerate();
        each.fold(Count::default(), |all, (index, tile)| {
            all + self.private(tile, &tiling.tiles[..index], None)
        })
    }

    /// Lets the pending lines of one side choose, and marks those across that this concerns.
    fn sweep(&mut self, tiling: &mut Tiling, side: usize, ties: Ties) -> Result<()> {
        let (grid, mut changed) = (self.grid, vec![false; tiling.tiles.len()]);
        let has_lanes =
            |side: usize| !grid.sides[side].lanes.is_empty() && tiling.tiles.len() <= MOST_TILES;
        let is_cheap_across = has_lanes(1 - side);
        let outcome = if has_lanes(side) {
            self.sweep_groups(tiling, side, ties, &mut changed)
        } else {
            self.sweep_lines(tiling, side, ties, &mut changed)
        };
        let changed: Vec<usize> = (0..changed.len()).filter(|&index| changed[index]).collect();
        changed
            .iter()
            .for_each(|&index| Arc::make_mut(&mut tiling.tiles[index]).refresh(grid, side));
        let few = if is_cheap_across { 0 } else { tiling.tiles.len() / CHANGED_ONE_IN };
        if self.reader.is_dense() && changed.len() > few {
            self.pending[1 - side].clone_from(&grid.sides[1 - side].filled);
        } else {
            changed.iter().for_each(|&index| self.notify(&tiling.tiles[index], 1 - side));
        }
        outcome
    }

    /// Each group of tiles is chosen from exactly, and the groups differ from sweep to sweep.
    fn sweep_groups(
        &mut self,
        tiling: &mut Tiling,
        side: usize,
        ties: Ties,
        changed: &mut [bool],
    ) -> Result<()> {
        let mut order: Vec<usize> = (0..tiling.tiles.len()).collect();
        self.rng.shuffle(&mut order);
        let size = order.len().div_ceil(order.len().div_ceil(MOST_GROUP_TILES).max(1)).max(1);
        for group in order.chunks(size) {
            with_kernel!(self.backend, _kernel => {
                let lines = (side, &self.pending[side][..]);
                self.groups.solve(self.grid, tiling, lines, group, ties, changed);
            });
        }
        self.pending[side].fill(0);
        self.pacer.spend(std::mem::take(&mut self.groups.work))
    }

    fn sweep_lines(
        &mut self,
        tiling: &mut Tiling,
        side: usize,
        ties: Ties,
        changed: &mut [bool],
    ) -> Result<()> {
        with_kernel!(self.backend, _kernel => {
            for word in 0..self.pending[side].len() {
                let lines = std::mem::take(&mut self.pending[side][word]);
                bits::for_each(&[lines], #[inline(always)] |bit| {
                    self.visit(tiling, (side, 64 * word + bit), ties, changed);
                });
                self.pace()?;
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn visit(
        &mut self,
        tiling: &mut Tiling,
        (side, index): (usize, usize),
        ties: Ties,
        changed: &mut [bool],
    ) {
        let (chooser, costs) = (&mut self.chooser, self.grid.costs);
        let (gain, had_ties) = self.reader.with_line(
            side,
            index,
            #[inline(always)]
            |cells| {
                let line = Line { cells, tiles: &tiling.tiles, across: 1 - side, costs };
                chooser.survey(line, index);
                (chooser.improve(line), chooser.break_ties(line, ties))
            },
        );
        if gain == 0 && !had_ties {
            return;
        }
        tiling.worth += gain << self.grid.sides[side].shift_of(index);
        for (number, tile) in tiling.tiles.iter_mut().enumerate() {
            if tile.has(side, index) != chooser.used.contains(&(number as u32)) {
                Arc::make_mut(tile).flip(side, index);
                changed[number] = true;
            }
        }
    }
}
