"""What each piece of evidence counts for, in log odds. One set serves every language.

`python -m benchmarks.stories.tuning` finds the weights of the text, on the tuning third of its sets.
"""

WITH_MEANING = {
    "story": -0.65,
    "whole": 2.56,
    "lone_passage": -1.31,
    "log_length": 1.74,
    "root_length": 3.02,
    "root_size": -6.78,
    "near_pairs": 0.53,
    "goes_on": -0.92,
    "dated": 1.67,
    "word_cohesion": 4.41,
    "word_contrast": -2.34,
    "near_words": 5.42,
    "far_words": -7.32,
    "lead_words": 2.62,
    "bridging_words": -3.94,
    "sameness": 13.11,
    "meaning_cohesion": 6.57,
    "repetition": -4.84,
    "looks_back": -3.81,
    "looks_ahead": 3.6,
}
WORDS_ALONE = {
    "story": -0.41,
    "whole": 1.44,
    "lone_passage": -1.29,
    "log_length": 2.6,
    "root_length": -0.06,
    "root_size": -4.37,
    "near_pairs": 1.14,
    "goes_on": -0.91,
    "dated": 1.61,
    "word_cohesion": 7.46,
    "word_contrast": -1.56,
    "near_words": 7.64,
    "far_words": -8.16,
    "lead_words": 3.55,
    "bridging_words": -4.5,
    "sameness": 4.97,
}

# Those of phrases and of speech are tuned with `benchmarks.stories.television`. Those of sound and picture
# are set by judgement, and checked on assembled bulletins.
CUES = {
    "pause": 1.5,
    "caption_pause": 0.7,  # a gap between captions is often the captioner's
    "jingle": 2.0,
    "shot_change": 1.0,
    "studio_returns": 2.0,
    "headline_changes": 7.0,
    "headline_stands": -3.0,
    "presenter_returns": 1.0,
    "guest_speaks": -2.0,
    "fragment": -1.0,
    "turns": 5.5,
    "hands_back": 4.5,
    "hands_over": -3.0,
    "teases": 4.0,
    "routine_goes_on": -3.0,
    "silence": 8.0,
    "chats": -3.0,
    "talk": -4.0,
    "remark": -1.5,
    "fleeting": -3.0,
    "spoken": 1.0,
    "overlong": -1.0,
    "lead": 5.0,
    "story_sign": 14.0,
    "no_story_sign": -6.0,
    "reporter_sign": -5.0,
}
