//! Splitting text for the readers, so that only distinct values become Python strings.

mod codes;
mod dictionary;
mod item_list;
mod plain;
mod records;
mod tokenizer;
mod tuning;

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList, PyString};

use self::codes::Codes;
use self::records::{Coded, Plan, Records};
use self::tokenizer::{Dialect, Sink, Tokenizer};
use super::arrays::{Jagged, jagged};
use super::panics::caught;

/// How a line divides: at a delimiter that quotes can hide, or where aligned columns start.
/// Without one, cells stand between NUL bytes.
#[derive(FromPyObject)]
enum Division {
    Delimiter(char),
    Starts(Vec<usize>),
}

/// Takes text or rows, and gives what a plan asks of them.
#[pyclass(module = "grecon3._core")]
pub struct Splitter {
    tokenizer: Tokenizer,
    records: Records,
}

#[pymethods]
impl Splitter {
    #[new]
    fn new(plan: Plan, division: Option<Division>, first_line: u64) -> PyResult<Self> {
        let dialect = match division {
            Some(Division::Delimiter(delimiter)) => Dialect::Quoted(delimiter),
            Some(Division::Starts(starts)) => Dialect::Aligned(starts),
            None => Dialect::Plain,
        };
        let tokenizer = Tokenizer::new(dialect, first_line);
        caught(|| Ok(Self { tokenizer, records: Records::new(plan)? }))
    }

    fn push_text(&mut self, py: Python, text: &[u8]) -> PyResult<()> {
        caught(|| {
            let text = simdutf8::basic::from_utf8(text)
                .map_err(|_| PyValueError::new_err("a piece of text must be UTF-8"))?;
            Ok(py.detach(|| self.tokenizer.feed(text, &mut self.records))?)
        })
    }

    fn push_rows(&mut self, rows: &Bound<PyList>, lines: &Bound<PyList>) -> PyResult<()> {
        caught(|| {
            for (row, line) in rows.iter().zip(lines) {
                rows.py().check_signals()?;
                self.records.start_row(line.extract()?)?;
                for cell in row.try_iter()? {
                    self.records.cell(cell?.extract()?)?;
                }
                self.records.end_row()?;
            }
            Ok(())
        })
    }

    /// The line that comes next, unless a row is still open.
    fn next_line(&self) -> Option<u64> {
        (!self.tokenizer.is_within_quotes).then_some(self.tokenizer.line)
    }

    fn check_closed(&self) -> PyResult<()> {
        Ok(self.tokenizer.check_closed()?)
    }

    /// The fields of Python's `Records`; the splitter is empty afterwards. If the text has ended
    /// within a row, that row's cells are at the end of the codes, but in no other field.
    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        caught(|| {
            let (records, fields) = (std::mem::take(&mut self.records), PyDict::new(py));
            let columns = records.columns.into_iter().map(|column| codes_and_values(py, column));
            fields.set_item("columns", columns.collect::<PyResult<Vec<_>>>()?)?;
            fields.set_item("pool", codes_and_values(py, records.pool)?)?;
            fields.set_item("lines", records.lines.into_pyarray(py))?;
            fields.set_item("lengths", array(py, records.lengths))?;
            fields.set_item("filled_widths", array(py, records.filled_widths))?;
            fields.set_item("is_blank", records.is_blank.into_pyarray(py))?;
            fields.set_item("repeats_header", records.repeats_header.into_pyarray(py))?;
            fields.set_item("row_name_codes", array(py, records.row_name_codes))?;
            fields.set_item("span", records.span)?;
            Ok(fields)
        })
    }
}

fn array(py: Python, codes: Codes) -> Bound<PyAny> {
    match codes {
        Codes::U8(codes) => codes.into_pyarray(py).into_any(),
        Codes::U16(codes) => codes.into_pyarray(py).into_any(),
        Codes::U32(codes) => codes.into_pyarray(py).into_any(),
    }
}

fn codes_and_values(py: Python, coded: Coded) -> PyResult<(Bound<PyAny>, Bound<PyList>)> {
    let values = PyList::empty(py);
    for value in coded.dictionary.values() {
        py.check_signals()?;
        // Unlike `PyString::new`, this raises when memory runs out.
        values.append(PyString::from_bytes(py, value)?)?;
    }
    Ok((array(py, coded.codes), values))
}

#[derive(FromPyObject)]
pub enum BorrowedCodes<'py> {
    U8(PyReadonlyArray1<'py, u8>),
    U16(PyReadonlyArray1<'py, u16>),
    U32(PyReadonlyArray1<'py, u32>),
}

/// The codes that occur, in the order of their first appearance.
#[pyfunction]
pub fn first_seen<'py>(
    py: Python<'py>,
    codes: BorrowedCodes<'py>,
    n_values: usize,
) -> PyResult<Bound<'py, PyAny>> {
    caught(|| {
        let order = match &codes {
            BorrowedCodes::U8(codes) => codes::first_seen(codes.as_slice()?, n_values),
            BorrowedCodes::U16(codes) => codes::first_seen(codes.as_slice()?, n_values),
            BorrowedCodes::U32(codes) => codes::first_seen(codes.as_slice()?, n_values),
        };
        Ok(order?.into_pyarray(py).into_any())
    })
}

/// For each row its columns, from the row and the column of each cell.
#[pyfunction]
pub fn by_row<'py>(
    py: Python<'py>,
    rows: PyReadonlyArray1<'py, i32>,
    columns: PyReadonlyArray1<'py, i32>,
    height: usize,
) -> PyResult<Jagged<'py>> {
    caught(|| {
        let (rows, columns) = (rows.as_slice()?, columns.as_slice()?);
        Ok(jagged(py, codes::by_row(rows, columns, height, || py.check_signals())?))
    })
}

#[pyfunction]
pub fn is_plain(text: &[u8]) -> PyResult<bool> {
    caught(|| Ok(plain::is_plain(text)))
}

/// The text with Windows line ends made plain, or `None` if a carriage return stands alone.
#[pyfunction]
pub fn without_returns<'py>(py: Python<'py>, text: &[u8]) -> PyResult<Option<Bound<'py, PyBytes>>> {
    caught(|| {
        let Some(length) = plain::length_without_returns(text) else { return Ok(None) };
        let fill = |copy: &mut [u8]| {
            plain::copy_without_returns(text, copy);
            Ok(())
        };
        PyBytes::new_with(py, length, fill).map(Some)
    })
}

#[pyfunction]
pub fn split_numbers<'py>(py: Python<'py>, text: &str) -> PyResult<Option<Jagged<'py>>> {
    let lines = caught(|| Ok(py.detach(|| item_list::numbers(text.as_bytes()))?))?;
    Ok(lines.map(|lines| jagged(py, lines)))
}

#[pyfunction]
pub fn split_words<'py, 'a>(
    py: Python<'py>,
    text: &'a str,
) -> PyResult<(Jagged<'py>, Vec<&'a str>)> {
    let (lines, words) = caught(|| Ok(py.detach(|| item_list::words(text))?))?;
    Ok((jagged(py, lines), words))
}
