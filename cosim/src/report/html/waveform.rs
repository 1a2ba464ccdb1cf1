//! Draws the pins around a failure: the whole excerpt, and a close-up in which single clocks show.

use ledcosim_model::internal::time::{Exact, Rounded, SECOND, Time};
use maud::{Markup, html};

use crate::report::{ExcerptRecord, FailureRecord, TraceRecord, words::grouped};

const WIDTH: f64 = 1000.0;
/// Room for the names.
const LEFT: f64 = 128.0;
const RIGHT: f64 = WIDTH - 8.0;
/// Room for the marker's label.
const TOP: f64 = 24.0;
const ROW: f64 = 30.0;
const SWING: f64 = 18.0;
const AXIS: f64 = 22.0;
/// The width of a character in the drawing's font.
const CHARACTER: f64 = 6.7;
/// However short a wrong stretch is, it is drawn this wide.
const THINNEST: f64 = 3.0;
/// The close-up's clocks before and after the wrong one.
const CLOCKS_BEFORE: u64 = 15;
const CLOCKS_AFTER: u64 = 10;

/// A stretch of time at one level.
#[derive(Clone, Copy)]
struct Span {
    from: Time,
    until: Time,
    level: char,
}

struct Panel<'a> {
    excerpt: &'a ExcerptRecord,
    from: Time,
    until: Time,
    failure: &'a FailureRecord,
}

/// Both drawings and their caption. Empty if the failure is outside the excerpt.
pub fn figure(excerpt: &ExcerptRecord, failure: &FailureRecord, clock_hz: u64) -> Markup {
    let from = excerpt.from_ps;
    let until = excerpt.until_ps;
    let wrong = failure.time_ps;
    if from >= until || !(from..=until).contains(&wrong) {
        return html! {};
    }
    let edge = |clock: u64| (u128::from(clock) * u128::from(SECOND) / u128::from(clock_hz)) as Time;
    let clocks = failure.clock.saturating_sub(CLOCKS_BEFORE)..=failure.clock + CLOCKS_AFTER;
    let whole = Panel {
        excerpt,
        from,
        until,
        failure,
    };
    let close = Panel {
        from: edge(*clocks.start()),
        until: edge(*clocks.end()),
        ..whole
    };
    let numbered = |clock: u64| (clock % 5 == failure.clock % 5).then(|| grouped(clock));
    let edges: Vec<_> = clocks.map(|clock| (edge(clock), numbered(clock))).collect();
    let bus: Vec<_> = excerpt
        .bus
        .iter()
        .map(|item| (item.0 <= wrong && wrong <= item.1, item.2.as_str()))
        .collect();
    let mut levels = excerpt.traces.iter().flat_map(|trace| &trace.levels);
    let first_wrong = format!("first wrong at {}", Exact(wrong));
    html! {
        figure {
            div.scroll { (whole.draw(&whole.ticks(), &first_wrong, Some(&close))) }
            div.scroll { (close.draw(&edges, &format!("clock {}", grouped(failure.clock)), None)) }
            figcaption {
                @if !bus.is_empty() {
                    p.traffic {
                        "The model's bus: " @for (is_wrong, text) in bus {
                            code.failed[is_wrong] { (text) } " "
                        }
                    }
                }
                p {
                    "Above, " (Rounded(until - from))
                    " around the failure; below, single clocks of " (Rounded(edge(1)))
                    ". An output is high when lit, and the chip's SDA is low when it pulls."
                }
                p {
                    span.key.wrong {} " wrong"
                    @if levels.any(|level| level.1 == 'x') {
                        span.key.either {} " no one level is due: the pin is settling, or pulses \
                            at a phase of its own"
                    }
                }
            }
        }
    }
}

impl Panel<'_> {
    fn x(&self, time: Time) -> f64 {
        let share = (time.clamp(self.from, self.until) - self.from) as f64
            / (self.until - self.from) as f64;
        round(LEFT + share * (RIGHT - LEFT))
    }

    /// Round times, about eight of them.
    fn ticks(&self) -> Vec<(Time, Option<String>)> {
        let least = ((self.until - self.from) / 9).max(1);
        let decade = 10u64.pow(least.ilog10());
        let step = [1, 2, 5]
            .map(|factor| factor * decade)
            .into_iter()
            .find(|&step| step >= least)
            .unwrap_or(10 * decade);
        let times = (self.from.div_ceil(step)..=self.until / step).map(|index| index * step);
        times
            .map(|time| (time, Some(Exact(time).to_string())))
            .collect()
    }

    /// The parts of a trace that are in view.
    fn spans(&self, trace: &TraceRecord) -> Vec<Span> {
        let changes = trace.levels.iter().skip(1).map(|&(time, _)| time);
        let ends = changes.chain([self.excerpt.until_ps]);
        let spans = trace.levels.iter().zip(ends);
        let spans = spans.map(|(&(from, level), until)| Span { from, until, level });
        let is_in_view = |span: &Span| {
            span.from < span.until && span.until > self.from && span.from < self.until
        };
        spans.filter(is_in_view).collect()
    }

    /// A text in the middle of a span, if it fits there with this much to spare.
    fn label(&self, span: &Span, y: f64, text: &str, spare: f64) -> Markup {
        let (left, right) = (self.x(span.from), self.x(span.until));
        html! {
            @if right - left > width_of(text) + spare {
                text.length x=(round((left + right) / 2.0)) y=(y) { (text) }
            }
        }
    }

    /// Whether the failure is in this span, and no one level is due there.
    fn is_free_at_failure(&self, span: &Span) -> bool {
        span.level == 'x' && (span.from..span.until).contains(&self.failure.time_ps)
    }

    fn is_at_fault(&self, trace: &TraceRecord) -> bool {
        trace.name.split(' ').next() == Some(&self.failure.pin)
    }

    /// `close` is the panel that enlarges a part of this one.
    fn draw(&self, ticks: &[(Time, Option<String>)], label: &str, close: Option<&Panel>) -> Markup {
        // Seen from so near, the bus says nothing about an output.
        let is_shown = |trace: &&TraceRecord| {
            close.is_some() || !self.failure.pin.starts_with("out") || self.is_at_fault(trace)
        };
        let traces: Vec<&TraceRecord> = self.excerpt.traces.iter().filter(is_shown).collect();
        let has_bus = close.is_some() && !self.excerpt.bus.is_empty();
        let top = |row: usize| TOP + ROW * (row + usize::from(has_bus)) as f64;
        let bottom = top(traces.len());
        let marker = self.x(self.failure.time_ps);
        let height = bottom + AXIS + if close.is_some() { ROW } else { 0.0 };
        let centred = |x: f64, text: &str| x.min(WIDTH - width_of(text) / 2.0);
        html! {
            svg viewBox={ "0 0 " (WIDTH) " " (height) } role="img"
                aria-label={ "Expected and actual levels, " (label) } {
                @if let Some(close) = close {
                    @let left = self.x(close.from);
                    @let right = self.x(close.until);
                    path.funnel d=(format!(
                        "M{left} {bottom}H{right}v{AXIS}L{RIGHT} {height}H{LEFT}L{left} {}z",
                        bottom + AXIS,
                    )) {}
                }
                @for (time, text) in ticks {
                    path.grid d=(format!("M{} {TOP}V{bottom}", self.x(*time))) {}
                    @if let Some(text) = text {
                        text.tick x=(centred(self.x(*time), text)) y=(bottom + 14.0) { (text) }
                    }
                }
                @if has_bus { (self.bus()) }
                @for (row, pair) in traces.windows(2).enumerate() {
                    @if pair[0].name.ends_with("expected") {
                        (self.differences(pair[0], pair[1], top(row)))
                    }
                }
                @for (row, trace) in traces.iter().enumerate() { (self.trace(trace, top(row))) }
                path.marker d=(format!("M{marker} {}V{bottom}", TOP - 3.0)) {}
                path.pointer d=(format!("M{marker} {}l-4 -6h8z", TOP - 2.0)) {}
                text.first x=(centred(marker, label)) y="11" { (label) }
            }
        }
    }

    fn trace(&self, trace: &TraceRecord, top: f64) -> Markup {
        let high = top + (ROW - SWING) / 2.0;
        let low = top + (ROW + SWING) / 2.0;
        let spans = self.spans(trace);
        let mut line = String::new();
        let mut is_drawing = false;
        for &Span { from, until, level } in &spans {
            let y = if level == '1' { high } else { low };
            match (level, is_drawing) {
                ('x', _) => {}
                (_, true) => line += &format!("V{y}H{}", self.x(until)),
                (_, false) => line += &format!("M{} {y}H{}", self.x(from), self.x(until)),
            }
            is_drawing = level != 'x';
        }
        let side = ["expected", "actual"]
            .into_iter()
            .find(|side| trace.name.ends_with(side))
            .unwrap_or("input");
        // A pulse one step too long looks like any other, so an output's whole pulses are given
        // their lengths.
        let is_measured = |&&Span { from, until, level }: &&Span| {
            trace.name.starts_with("out")
                && level != 'x'
                && from > self.from
                && until < self.until.min(self.excerpt.until_ps)
        };
        let has_failed_freely =
            |span: &&Span| self.is_free_at_failure(span) && self.is_at_fault(trace);
        let middle = top + ROW / 2.0 + 4.0;
        html! {
            g.(side) {
                text.name x=(LEFT - 10.0) y=(middle) { (trace.name) }
                @for &Span { from, until, level } in spans.iter().filter(|span| span.level != '0') {
                    rect.(if level == 'x' { "either" } else { "high" })
                        x=(self.x(from)) y=(high) width=(round(self.x(until) - self.x(from)))
                        height=(SWING) {}
                }
                path.level d=(line) {}
                // Where any phase is allowed there is no one waveform to draw, so the band says
                // what is due.
                @for span in spans.iter().filter(has_failed_freely) {
                    (self.label(span, middle, &self.failure.expected, 0.0))
                }
                @for span in spans.iter().filter(is_measured) {
                    (self.label(span, middle, &Rounded(span.until - span.from).to_string(), 4.0))
                }
            }
        }
    }

    /// Shades both rows wherever a level is due and the core has the other.
    fn differences(&self, expected: &TraceRecord, actual: &TraceRecord, top: f64) -> Markup {
        let (dues, actual) = (self.spans(expected), self.spans(actual));
        let mut shape = String::new();
        for due in dues.iter().filter(|due| due.level != 'x') {
            let later = &actual[actual.partition_point(|span| span.until <= due.from)..];
            let overlapping = later.iter().take_while(|span| span.from < due.until);
            for span in overlapping.filter(|span| span.level != due.level) {
                let left = self.x(span.from.max(due.from));
                let right = self.x(span.until.min(due.until));
                let right = round(right.max(left + THINNEST));
                shape += &format!("M{left} {top}H{right}v{}H{left}z", 2.0 * ROW);
            }
        }
        // A pulse of the wrong length has no wrong level to shade, so the stretch in which that
        // showed is tinted.
        let wrong = self.failure.time_ps;
        let is_free = dues.iter().any(|due| self.is_free_at_failure(due));
        let culprit = actual
            .iter()
            .find(|span| span.until >= wrong)
            .filter(|_| is_free && self.is_at_fault(expected));
        html! {
            @if let Some(&Span { from, until, .. }) = culprit {
                rect.culprit x=(self.x(from)) y=(top + ROW + 2.0) height=(ROW - 4.0)
                    width=(round(self.x(until) - self.x(from)).max(THINNEST)) {}
            }
            @if !shape.is_empty() { path.wrong d=(shape) {} }
        }
    }

    fn bus(&self) -> Markup {
        let y = TOP + (ROW - SWING) / 2.0;
        let middle = TOP + ROW / 2.0 + 4.0;
        html! {
            g.bus {
                text.name x=(LEFT - 10.0) y=(middle) { "bus" }
                @for (from, until, text) in &self.excerpt.bus {
                    @let left = self.x(*from);
                    @let right = self.x(*until);
                    g {
                        title { (text) }
                        @if from < until {
                            rect x=(left) y=(y) width=(round(right - left)) height=(SWING) rx="4" {}
                        }
                        // A narrow box still has room for the byte.
                        @let bytes = text.split(' ').filter(|word| word.starts_with("0x"));
                        @let fits = |form: &&str| from == until || right - left > width_of(form);
                        @if let Some(form) = [text.as_str()].into_iter().chain(bytes).find(fits) {
                            text.condition[from == until] x=(round((left + right) / 2.0))
                                y=(middle) { (form) }
                        }
                    }
                }
            }
        }
    }
}

fn round(x: f64) -> f64 {
    (x * 10.0).round() / 10.0
}

fn width_of(text: &str) -> f64 {
    text.chars().count() as f64 * CHARACTER
}
