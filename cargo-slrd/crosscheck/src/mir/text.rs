//! Finds the way through brackets and literals in a line of MIR.

/// The offset of each byte that is outside all brackets and literals. The outermost brackets themselves count.
fn outside(text: &str) -> impl Iterator<Item = usize> {
    let (bytes, mut depth, mut next) = (text.as_bytes(), 0usize, 0);
    std::iter::from_fn(move || {
        while let Some(&byte) = bytes.get(next) {
            let (at, before) = (next, depth);
            next += literal_length(text, at).unwrap_or(1);
            match byte {
                b'(' | b'[' | b'{' | b'<' => depth += 1,
                b'>' if at > 0 && bytes[at - 1] == b'-' => {}
                b')' | b']' | b'}' | b'>' => depth = depth.saturating_sub(1),
                _ => {}
            }
            if before.min(depth) == 0 {
                return Some(at);
            }
        }
        None
    })
}

/// The length of the string or character literal that starts here. A lifetime is neither.
fn literal_length(text: &str, at: usize) -> Option<usize> {
    let quote = *text.as_bytes().get(at).filter(|byte| matches!(byte, b'"' | b'\''))?;
    let rest = &text[at + 1..];
    if quote == b'\'' && !rest.starts_with('\\') {
        let width = rest.chars().next()?.len_utf8();
        return rest[width..].starts_with('\'').then_some(width + 2);
    }
    let mut is_escaped = false;
    let end = rest.bytes().position(|byte| {
        let is_end = byte == quote && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_end
    })?;
    Some(end + 2)
}

/// Splits at the first `separator` that is outside all brackets.
pub fn split_once<'t>(text: &'t str, separator: &str) -> Option<(&'t str, &'t str)> {
    let at = outside(text).find(|&at| text.as_bytes()[at..].starts_with(separator.as_bytes()))?;
    Some((&text[..at], &text[at + separator.len()..]))
}

/// Splits at each `separator` that is outside all brackets. Empty parts are left out.
pub fn split<'t>(mut text: &'t str, separator: &str) -> Vec<&'t str> {
    let mut parts = Vec::new();
    while let Some((part, rest)) = split_once(text, separator) {
        parts.push(part.trim());
        text = rest;
    }
    parts.push(text.trim());
    parts.retain(|part| !part.is_empty());
    parts
}

/// What stands before the brackets that end the text, and what is in them.
pub fn last_group(text: &str, open: u8, close: char) -> Option<(&str, &str)> {
    let start = outside(text).filter(|&at| text.as_bytes()[at] == open).last()?;
    Some((&text[..start], text[start + 1..].strip_suffix(close)?))
}

/// The text without its string and character literals.
pub fn without_literals(text: &str) -> String {
    let (mut kept, mut next) = (String::new(), 0);
    for (at, letter) in text.char_indices() {
        if at >= next {
            match literal_length(text, at) {
                Some(length) => next = at + length,
                None => kept.push(letter),
            }
        }
    }
    kept
}
