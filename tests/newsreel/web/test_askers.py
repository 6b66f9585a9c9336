from django.contrib.auth.models import AnonymousUser

from newsreel.web.askers import asker_of


def test_a_subscriber_is_one_asker_from_all_of_their_ipv6_addresses(rf):
    def asker(address):
        request = rf.get("/", REMOTE_ADDR=address)
        request.user = AnonymousUser()
        return asker_of(request)

    assert asker("2001:db8::1") == asker("2001:db8::2") != asker("2001:db8:0:1::1")
    assert asker("::ffff:192.0.2.1") == asker("192.0.2.1") != asker("192.0.2.2")
