//! Keeping of each row only what a plan asks for, as codes. `_formats/coded.py` explains the fields.

use super::codes::{Codes, push};
use super::dictionary::Dictionary;
use super::tokenizer::Sink;
use crate::support::error::{Error, Result};
use crate::support::memory;

#[derive(pyo3::FromPyObject)]
pub struct Plan {
    apart: Vec<usize>,
    is_kept: Vec<bool>,
    is_pooled: Vec<bool>,
    header: Vec<String>,
    header_line: u64,
    row_names: Vec<String>,
}

#[derive(Default)]
pub struct Coded {
    pub codes: Codes,
    pub dictionary: Dictionary,
}

impl Coded {
    #[inline(always)]
    fn push(&mut self, cell: &str) -> Result<()> {
        self.codes.push(self.dictionary.code(cell)?)
    }
}

/// What becomes of the cells of one column.
#[derive(Clone, Copy, Default)]
struct Role {
    /// Its place among the columns that are coded apart.
    apart: Option<u32>,
    is_kept: bool,
    is_pooled: bool,
}

/// What is known of the row that is being read.
#[derive(Default)]
struct Row {
    line: u32,
    is_below_header: bool,
    length: usize,
    /// The places after the last filled cell, and after the last filled one that is kept.
    end: usize,
    kept_end: usize,
    equals_header: bool,
    name: u32,
}

#[derive(Default)]
pub struct Records {
    /// By column, and for all columns beyond those.
    roles: Vec<Role>,
    further_role: Role,
    apart: Vec<usize>,
    header: Vec<String>,
    header_line: u64,
    row_names: Option<Dictionary>,
    row: Row,
    pub lines: Vec<u32>,
    pub lengths: Codes,
    pub filled_widths: Codes,
    pub is_blank: Vec<bool>,
    pub repeats_header: Vec<bool>,
    pub row_name_codes: Codes,
    pub columns: Vec<Coded>,
    pub pool: Coded,
    /// The first column with a filled cell, and the one after the last.
    pub span: Option<(usize, usize)>,
}

impl Records {
    pub fn new(plan: Plan) -> Result<Self> {
        let mut roles = Vec::new();
        memory::reserve(&mut roles, plan.is_kept.len(), "the columns")?;
        let flags = plan.is_kept.into_iter().zip(plan.is_pooled);
        roles.extend(flags.map(|(is_kept, is_pooled)| Role { apart: None, is_kept, is_pooled }));
        let further_role = roles.pop().unwrap_or_default();
        for (place, &column) in (0..).zip(&plan.apart) {
            let unplanned = || Error::Input("a column is beyond the plan".into());
            roles.get_mut(column).ok_or_else(unplanned)?.apart = Some(place);
        }
        let mut row_names = None;
        for name in &plan.row_names {
            row_names.get_or_insert_with(Dictionary::default).code(name)?;
        }
        Ok(Self {
            roles,
            further_role,
            columns: plan.apart.iter().map(|_| Coded::default()).collect(),
            apart: plan.apart,
            header: plan.header,
            header_line: plan.header_line,
            row_names,
            ..Self::default()
        })
    }

    #[inline(always)]
    fn role(&self, column: usize) -> Role {
        *self.roles.get(column).unwrap_or(&self.further_role)
    }

    fn note_first_filled(&mut self, column: usize, cell: &str) {
        let (first, _) = self.span.get_or_insert((column, column));
        *first = column.min(*first);
        let code = self.row_names.as_ref().and_then(|names| names.find(cell));
        self.row.name = code.map_or(0, |code| code + 1);
    }

    /// An empty line is no row, but that shows only after its one cell has been taken.
    fn take_back_first_cell(&mut self) {
        let role = self.role(0);
        if let Some(place) = role.apart {
            self.columns[place as usize].codes.pop();
        }
        if role.is_pooled {
            self.pool.codes.pop();
        }
    }
}

impl Sink for Records {
    #[inline(always)]
    fn start_row(&mut self, line: u64) -> Result<()> {
        self.row = Row {
            line: counted(line)?,
            is_below_header: line > self.header_line,
            equals_header: !self.header.is_empty(),
            ..Row::default()
        };
        Ok(())
    }

    #[inline(always)]
    fn cell(&mut self, cell: &str) -> Result<()> {
        if !self.row.is_below_header {
            return Ok(());
        }
        let column = self.row.length;
        let role = self.role(column);
        self.row.length += 1;
        if !cell.is_empty() {
            if self.row.end == 0 {
                self.note_first_filled(column, cell);
            }
            self.row.end = column + 1;
            if role.is_kept {
                self.row.kept_end = column + 1;
            }
        }
        if self.row.equals_header && role.is_kept {
            self.row.equals_header = self.header.get(column).map_or("", String::as_str) == cell;
        }
        if let Some(place) = role.apart {
            self.columns[place as usize].push(cell)?;
        }
        if role.is_pooled { self.pool.push(cell) } else { Ok(()) }
    }

    #[inline(always)]
    fn end_row(&mut self) -> Result<()> {
        if self.row.length <= 1 && self.row.end == 0 {
            if self.row.length == 1 {
                self.take_back_first_cell();
            }
            return Ok(());
        }
        let row = &self.row;
        for (coded, &column) in self.columns.iter_mut().zip(&self.apart) {
            if column >= row.length {
                coded.push("")?;
            }
        }
        if let Some((_, end)) = &mut self.span {
            *end = row.end.max(*end);
        }
        if self.row_names.is_some() {
            self.row_name_codes.push(row.name)?;
        }
        self.lengths.push(counted(row.length as u64)?)?;
        self.filled_widths.push(row.kept_end as u32)?;
        push(&mut self.is_blank, row.end == 0)?;
        push(&mut self.repeats_header, row.equals_header)?;
        push(&mut self.lines, row.line)
    }
}

#[inline(always)]
fn counted(count: u64) -> Result<u32> {
    u32::try_from(count)
        .map_err(|_| Error::Input("it has over 4 billion lines or columns; split it".into()))
}
