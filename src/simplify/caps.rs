//! Whether a move stays within the caps.

use super::simplifier::{COLUMNS, ROWS, Simplifier};

impl Simplifier<'_> {
    /// Whether the `lines` of `side` may join the `takers`, if each row among them also loses
    /// `n_lost` factors.
    ///
    /// Only this side's cap can break. Lines across just lose or swap factors, and the part that a
    /// new factor gets across is no wider than its donors.
    pub fn has_room(&self, side: usize, lines: &[u32], takers: Takers, n_lost: usize) -> bool {
        match (side, self.options.most_factors_per_row, self.options.most_columns) {
            (ROWS, Some(most), _) => lines.iter().all(|&row| {
                let held = &self.current.factors[ROWS][row as usize];
                let n_gained = match takers {
                    Takers::New => 1,
                    Takers::These(takers) => {
                        takers.iter().filter(|taker| !held.contains(taker)).count()
                    }
                };
                held.len() + n_gained <= most.saturating_add(n_lost)
            }),
            (COLUMNS, _, Some(most)) => match takers {
                Takers::New => self.weight(COLUMNS, lines) as usize <= most,
                Takers::These(takers) => takers.iter().all(|&taker| {
                    let joining = self.weight(COLUMNS, self.lacking(COLUMNS, lines, taker));
                    (self.current.weights[COLUMNS][taker as usize] + joining) as usize <= most
                }),
            },
            _ => true,
        }
    }
}

/// The factors that some lines are to join.
#[derive(Clone, Copy)]
pub enum Takers<'a> {
    New,
    These(&'a [u32]),
}
