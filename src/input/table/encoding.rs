//! Bytes to text.

use encoding_rs::{EUC_KR, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::input::problems::{FileLog, shown};

/// The encoding that a setting names. Windows' own names, such as `cp949`, are not all labels of the web's standard.
pub fn encoding_named(name: &str) -> Option<&'static Encoding> {
    let name = name.trim().to_lowercase();
    let label = match name.as_str() {
        "cp949" | "ms949" | "uhc" => "euc-kr",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp950" => "big5",
        "latin-1" => "latin1",
        other => other,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}

/// Text with `\n` for every line end. `declared` applies only where the bytes are not marked and not UTF-8.
pub fn decode(bytes: Vec<u8>, declared: Option<&'static Encoding>, log: &FileLog) -> Result<String, String> {
    let text = match Encoding::for_bom(&bytes).or_else(|| unmarked_utf16(&bytes).map(|encoding| (encoding, 0))) {
        Some((encoding, mark)) => decode_as(encoding, &bytes[mark..])?,
        None => match (String::from_utf8(bytes), declared) {
            (Ok(text), _) => text,
            (Err(error), Some(encoding)) => decode_as(encoding, error.as_bytes())?,
            (Err(error), None) => decode_legacy(error.as_bytes(), error.utf8_error().valid_up_to(), log)?,
        },
    };
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, String> {
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    if damaged {
        let row = text.split('\u{fffd}').next().map_or(0, |before| before.matches('\n').count()) + 1;
        return Err(format!("row {row} is not {} text; save the file as UTF-8", encoding.name()));
    }
    Ok(text.into_owned())
}

/// Digits and separators in UTF-16 have a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(500);
    let mostly_zero = |side: usize| 2 * pairs().filter(|pair| pair[side] == 0).count() > pairs().count();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// No file marks its code page, so one is taken only if the text reads as its language does.
fn decode_legacy(bytes: &[u8], first_invalid: usize, log: &FileLog) -> Result<String, String> {
    let row = bytes[..first_invalid].iter().filter(|&&byte| byte == b'\n').count() + 1;
    let (encoding, name) = if reads_as_korean(bytes) {
        (EUC_KR, "CP949")
    } else if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) && reads_as_western(bytes) {
        (WINDOWS_1252, "Windows-1252")
    } else {
        return Err(format!(
            "row {row} is not UTF-8, and its encoding is not clear; save the file as UTF-8, \
             or set input.encoding to its code page, such as \"cp949\" or \"windows-1252\""
        ));
    };
    let text = decode_as(encoding, bytes)?;
    let sample = text.split([',', ';', '\t', '\n', '\r']).find(|field| !field.is_ascii()).unwrap_or_default();
    log.warn(format!(
        "not UTF-8, so read as {name}, which gives {}; if that is wrong, set input.encoding",
        shown(sample)
    ));
    Ok(text)
}

/// Valid CP949 whose letters are nearly all among the 2,350 everyday Hangul syllables.
fn reads_as_korean(bytes: &[u8]) -> bool {
    let (mut hangul, mut other, mut rest, mut after_hangul) = (0, 0, bytes, false);
    while let [lead, tail @ ..] = rest {
        // `ÄÖ` in the middle of a German word is also a syllable, but Korean does not run on into small letters.
        let runs_into_word = !after_hangul && tail.get(1).is_some_and(u8::is_ascii_lowercase);
        after_hangul = matches!((lead, tail), (0xB0..=0xC8, [0xA1..=0xFE, ..])) && !runs_into_word;
        let is_symbol = matches!((lead, tail), (0xA1..=0xA9, [0xA1..=0xFE, ..]));
        hangul += usize::from(after_hangul);
        other += usize::from(!lead.is_ascii() && !after_hangul && !is_symbol);
        rest = if lead.is_ascii() { tail } else { tail.get(1..).unwrap_or_default() };
    }
    hangul > 5 * other && EUC_KR.decode_without_bom_handling_and_without_replacement(bytes).is_some()
}

/// Western accents stand alone or in pairs among plain letters; other scripts make long runs of high bytes.
fn reads_as_western(bytes: &[u8]) -> bool {
    let is_unused = |byte: &u8| matches!(byte, 0x81 | 0x83 | 0x8D | 0x8F | 0x90 | 0x9D);
    let is_letter = |byte: &&u8| **byte >= 0xC0;
    bytes.split(u8::is_ascii).all(|run| run.len() <= 4 && run.iter().filter(is_letter).count() <= 3)
        && !bytes.iter().any(is_unused)
}
