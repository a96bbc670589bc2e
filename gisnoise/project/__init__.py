"""What the user asks for and is told: settings, the project file, the table of columns, and the codes."""
