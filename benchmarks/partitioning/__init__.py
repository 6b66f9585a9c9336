"""The partitioner: speech, speakers and labels."""
