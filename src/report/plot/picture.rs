//! A chart as SVG.

use super::canvas::{Canvas, Drawn, Point, svg};
use super::chart::{BAND_OPACITY, Chart, SPLIT_TINT, Series, Stroke, Style};
use super::layout::{
    ARROW, BOTTOM, LEFT, LEGEND_ROW, LEGEND_SAMPLE, LEGEND_TEXT, Layout, LegendBox, RIGHT, TOP,
    band, place, runs,
};
use super::ruler::TICK_TEXT;
use crate::halt::Halt;
use plotters::style::text_anchor::HPos;
use plotters::style::{BLACK, Color, RGBColor, WHITE};

pub fn height(layout: &Layout) -> i32 {
    let legend_end = layout.legend.corner.1 + layout.legend.size().1;
    (BOTTOM + 130).max(legend_end + 10)
}

pub fn draw(chart: &Chart, layout: &Layout) -> Result<String, Halt> {
    svg(height(layout), |canvas| {
        axes(canvas, chart, layout)?;
        let mut dense = chart.layers().filter(|layer| layer.is_dense);
        dense.try_for_each(|layer| shade(canvas, layer, layout))?;
        chart.layers().try_for_each(|layer| series(canvas, layer, layout))?;
        legend(canvas, chart, layout.legend)
    })
}

pub fn axes(canvas: &Canvas, chart: &Chart, layout: &Layout) -> Drawn {
    let grid = |label: &Option<String>| {
        if label.is_some() { RGBColor(200, 200, 200) } else { RGBColor(235, 235, 235) }
    };
    for (pixel, label) in layout.x.marks() {
        canvas.line(&[(pixel, TOP), (pixel, BOTTOM)], grid(&label), 1)?;
        label.iter().try_for_each(|label| {
            canvas.text(label, (pixel, BOTTOM + 36), TICK_TEXT, HPos::Center, 140)
        })?;
    }
    for (pixel, label) in layout.y.marks() {
        canvas.line(&[(LEFT, pixel), (RIGHT, pixel)], grid(&label), 1)?;
        label.iter().try_for_each(|label| {
            canvas.text(label, (LEFT - 14, pixel), TICK_TEXT, HPos::Right, 150)
        })?;
    }
    canvas.rectangle([(LEFT, TOP), (RIGHT, BOTTOM)], BLACK.stroke_width(2))?;
    canvas.text(
        &chart.x.title,
        ((LEFT + RIGHT) / 2, BOTTOM + 92),
        38,
        HPos::Center,
        RIGHT - LEFT,
    )?;
    canvas.upright_text(&chart.y.title, (30, (TOP + BOTTOM) / 2), 38, BOTTOM - TOP)
}

pub fn legend(canvas: &Canvas, chart: &Chart, place: LegendBox) -> Drawn {
    if chart.legend.is_empty() {
        return Ok(());
    }
    let (left, top) = place.corner;
    let (width, height) = place.size();
    let corners = [place.corner, (left + width, top + height)];
    canvas.rectangle(corners, WHITE.filled())?;
    canvas.rectangle(corners, RGBColor(150, 150, 150).stroke_width(1))?;
    for (index, entry) in (0..).zip(&chart.legend) {
        let left = left + index % place.columns * place.column_width;
        let middle = top + 8 + LEGEND_ROW / 2 + index / place.columns * LEGEND_ROW;
        line(
            canvas,
            entry.style,
            false,
            &[(left + 14, middle), (left + LEGEND_SAMPLE - 14, middle)],
        )?;
        marker(canvas, entry.style, 1.0, (left + LEGEND_SAMPLE / 2, middle))?;
        let room = place.column_width - LEGEND_SAMPLE;
        canvas.text(&entry.label, (left + LEGEND_SAMPLE, middle), LEGEND_TEXT, HPos::Left, room)?;
    }
    Ok(())
}

fn colour(style: Style) -> RGBColor {
    let (red, green, blue) = style.rgb();
    RGBColor(red, green, blue)
}

fn line(canvas: &Canvas, style: Style, is_dense: bool, points: &[Point]) -> Drawn {
    let width = if style.is_thin() || is_dense { 3 } else { 5 };
    style.pattern().map_or(Ok(()), |pattern| canvas.dashes(points, colour(style), width, pattern))
}

fn marker(canvas: &Canvas, style: Style, size: f64, at: Point) -> Drawn {
    let edge = colour(style);
    let pale = |part: u8| 255 - (u16::from(255 - part) * SPLIT_TINT / 100) as u8;
    let inside = match style.stroke {
        Stroke::Line | Stroke::Thin => return Ok(()),
        Stroke::Published => WHITE,
        Stroke::Split => RGBColor(pale(edge.0), pale(edge.1), pale(edge.2)),
        Stroke::Measured | Stroke::Marks => edge,
    };
    canvas.marker(at, style.shape, size * style.marker_size(), [edge, inside])
}

/// The band of a dense series. All bands lie under all lines, which they would tint.
pub fn shade(canvas: &Canvas, series: &Series, Layout { x, y, .. }: &Layout) -> Drawn {
    let pixel = |(across, up)| (x.pixel(x.share(across)), y.pixel(y.share(up)));
    let outline: Vec<_> = band(series.glyphs(), x, y).into_iter().map(pixel).collect();
    canvas.area(&outline, colour(series.style).mix(BAND_OPACITY).filled())
}

pub fn series(canvas: &Canvas, series: &Series, Layout { x, y, .. }: &Layout) -> Drawn {
    let style = series.style;
    let colour = colour(series.style);
    runs(series, x, y).iter().try_for_each(|run| line(canvas, style, series.is_dense, run))?;
    for (value, glyph) in series.glyphs().filter(|&(_, glyph)| series.marks(glyph)) {
        let Some((across, up)) = place(value, glyph.height, x, y) else { continue };
        let [low, high] = glyph.bar.map(|end| y.pixel(y.share(end)));
        let cap = |at| canvas.line(&[(across - 8, at), (across + 8, at)], colour, 2);
        for (is_open, sign) in [(glyph.open_below, 1), (glyph.open_above, -1)] {
            let tip = (across, up + sign * ARROW);
            let barb = |side: i32| (across + side, tip.1 - sign * 12);
            if is_open {
                canvas.line(&[(across, up), tip, barb(-7), tip, barb(7)], colour, 3)?;
            }
        }
        if glyph.is_bound {
            cap(up)?;
            continue;
        } else if low - high > 20 && !series.is_dense {
            canvas.line(&[(across, low), (across, high)], colour, 2)?;
            [low, high].into_iter().filter(|&end| TOP < end && end < BOTTOM).try_for_each(cap)?;
        }
        let stroke = if series.split.contains(&value) { Stroke::Split } else { style.stroke };
        if glyph.size > 0.0 {
            marker(canvas, Style { stroke, ..style }, glyph.size, (across, up))?;
        }
    }
    Ok(())
}
