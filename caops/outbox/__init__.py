"""Mail, stored with the write that causes it and sent afterwards."""
