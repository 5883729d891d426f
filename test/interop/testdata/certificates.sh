# Usage: certificates.sh OPENSSL DIR. Writes certificates and keys in the forms that OpenSSL makes and takes.
set -e
openssl=$1
cd "$2"
printf 'basicConstraints=critical,CA:true\n' >ca.ext
printf 'subjectAltName=IP:127.0.0.1\n' >leaf.ext

# issue NAME ISSUER OPTION...
issue() {
	name=$1 issuer=$2
	shift 2
	"$openssl" req -new -key "$name.key" -subj "/CN=$name" -out request
	"$openssl" x509 -req -in request -CA "$issuer.crt" -CAkey "$issuer.key" -days 2 -out "$name.crt" "$@"
}

# These keys start with EC PARAMETERS, and every serial number of their chain is negative.
for name in root upper lower leaf; do "$openssl" ecparam -name prime256v1 -genkey -out $name.key; done
"$openssl" req -x509 -key root.key -subj /CN=root -set_serial -1 -days 2 -out root.crt
issue upper root -set_serial -2 -extfile ca.ext
issue lower upper -set_serial -3 -extfile ca.ext
issue leaf lower -set_serial -4 -extfile leaf.ext
"$openssl" genrsa -traditional -out rsa.key 2048
issue rsa root -set_serial 0
"$openssl" genpkey -algorithm ed25519 -out ed.key
issue ed root -set_serial 0x0102030405060708090a0b0c0d0e0f101112131415161718

cat leaf.crt lower.crt upper.crt >chain.crt
cat root.crt lower.crt upper.crt >bundle.crt
mkdir hashed
cp lower.crt upper.crt hashed
"$openssl" rehash hashed
ln -s gone.crt hashed/00000000.0

"$openssl" x509 -in leaf.crt -trustout -setalias leaf -out trusted-leaf.crt
"$openssl" x509 -in root.crt -addtrust serverAuth -addtrust clientAuth -out trusted-bundle.crt
for name in upper lower; do "$openssl" x509 -in $name.crt -setalias $name; done >>trusted-bundle.crt
"$openssl" x509 -in root.crt -addtrust serverAuth -addreject clientAuth -out rejected.crt
"$openssl" x509 -in root.crt -addtrust serverAuth -out servers-only.crt
sed 's/ CERTIFICATE/ X509 CERTIFICATE/' chain.crt >old-label.crt
{
	echo 'Bag Attributes'
	cat leaf.key
	"$openssl" x509 -in leaf.crt -text
	printf '\357\273\277'
	cat lower.crt
	sed 's/$/  /' upper.crt
} | sed 's/$/\r/' >untidy.pem
