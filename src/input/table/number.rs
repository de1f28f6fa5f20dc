//! Numbers as they are written around the world.

use crate::input::names::narrow;

/// The decimal mark. The other of the two may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

/// What a text is worth with each decimal mark. `1,234` has two values, `12,5` one, and `1,2,3` none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Readings {
    pub point: Option<f64>,
    pub comma: Option<f64>,
}

impl Readings {
    pub fn of(text: &str) -> Self {
        let text = narrow(text);
        Readings { point: read(&text, '.', ','), comma: read(&text, ',', '.') }
    }

    pub fn with(self, decimal: Decimal) -> Option<f64> {
        if decimal == Decimal::Point { self.point } else { self.comma }
    }

    /// The mark that the text proves, if it reads only one way.
    pub fn evidence(self) -> Option<Decimal> {
        match (self.point, self.comma) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        }
    }
}

/// The quick path: up to 15 digits and a point. Both operands of the division are exact, so it rounds correctly.
#[inline]
pub fn plain(bytes: &[u8]) -> Option<f64> {
    const POWERS: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let unsigned = bytes.strip_prefix(b"-").unwrap_or(bytes);
    if unsigned.len() > 15 {
        return str::from_utf8(bytes).ok()?.parse().ok().filter(|number: &f64| number.is_finite());
    }
    let (mut digits, mut point) = (0, None);
    for (at, &byte) in unsigned.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
            b'.' if point.is_none() => point = Some(at),
            _ => return None,
        }
    }
    let signed = if unsigned.len() < bytes.len() { -digits } else { digits };
    match point {
        None => (!unsigned.is_empty()).then_some(signed as f64),
        Some(at) => (unsigned.len() > 1).then(|| signed as f64 / POWERS[unsigned.len() - 1 - at]),
    }
}

fn read(text: &str, decimal: char, grouping: char) -> Option<f64> {
    let (sign, unsigned) = match text.strip_prefix(['-', '−', '–']) {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole.split([grouping, ' ', '\'', '’']).collect();
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let well_grouped = match groups.as_slice() {
        // Groups of two are India's lakhs and crores.
        [first, middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && (middle.iter().all(|group| group.len() == 3)
                    || middle.iter().all(|group| group.len() == 2) && grouping == ',')
                && last.len() == 3
                && mantissa.len() == unsigned.len()
        }
        _ => true,
    };
    if !well_grouped || !groups.iter().all(|group| is_digits(group)) || !is_digits(fraction) {
        return None;
    }
    format!("{sign}{}.{fraction}e{exponent}", groups.concat()).parse().ok().filter(|number: &f64| number.is_finite())
}
