"""Showing results: figures, the report, the terminal and the output folder."""

from calib.output.blocks import Block, Heading, Paragraph, Picture, Table
from calib.output.summary import brief
from calib.output.terminal import present, show, text_of
